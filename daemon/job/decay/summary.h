/* The totals and the summary of the command `decay` (docs/summary.md). */
#ifndef JOB_DECAY_SUMMARY_H
#define JOB_DECAY_SUMMARY_H

#include "job/decay/open.h"
#include "proto/gzip/gzip.h"

typedef struct {
    uint64_t count, event; /* the rest is of the first */
    int species;
    double mass;
} mass_sightings;

static inline void mass_sightings_add(mass_sightings *sum, const mass_sightings *later)
{
    if (sum->count == 0)
        *sum = *later;
    else
        sum->count += later->count;
}

/* Of a chunk, or of the job. */
typedef struct {
    uint64_t read, written, undecayed; /* events; a group counts once */
    uint64_t elements;                 /* <event> elements written */
    gzip_checksum text;                /* of a shard's events */
    const model_particle *made_prompt; /* as in record_context */
    uint64_t tasks;
    double weight_before, weight_after;
    decay_counts trials;
    double survey_seconds, parse_seconds, match_seconds, decay_seconds, print_seconds;
    mass_sightings off_pole, stretched;
    double tail_events;                 /* the fewest whose line shapes can explain `stretched` */
    uint64_t tau_modes[TAU_MODE_COUNT]; /* decays written */
    uint64_t lone_taus;                 /* events in which one tau of a pair stays undecayed */
    uint64_t sets[MAX_PARENT_SETS];     /* events read */
    uint64_t *channels; /* decays written, by plan_table.numbers; NULL in a survey */
} decay_totals;

void summary_add(decay_totals *sum, const decay_totals *part, const decay_plan *plan);

/* Ends the file, and adds the command's keys to `summary`. */
int summary_finish(const decay_job *self, const decay_totals *totals, rs_text trailer,
                   rs_buffer *out, json_t *summary, rs_error *err);

#endif
