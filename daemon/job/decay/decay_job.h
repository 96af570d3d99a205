/* The state of the command `decay`, shared by its files. */
#ifndef JOB_DECAY_DECAY_JOB_H
#define JOB_DECAY_DECAY_JOB_H

#include "job/decay/observer.h"
#include "match/matching.h"
#include "plan/normalisation.h"
#include "weight/polarisation.h"

/* Of a chunk, or of the job. In a tally it is followed by the counts of each channel and parent
 * set, and then by the observer's records. */
typedef struct {
    uint64_t read, written, undecayed; /* events; a group counts once */
    uint64_t elements;                 /* <event> elements written */
    uint64_t tasks;
    double weight_before, weight_after;
    decay_counts trials;
    double survey_seconds, parse_seconds, match_seconds, decay_seconds, print_seconds;
    struct {
        uint64_t count, event; /* the rest is of the first */
        int species;
        double mass;
    } off_pole;
    uint64_t checked; /* by density_debug */
    double largest_difference;
} decay_totals;

typedef struct {
    job_setup *setup;
    decay_plan *plan;
    matcher *matcher; /* NULL if spins are not correlated */
    observer *observer;
    decay_settings settings;
    uint64_t seed;
    bool seed_drawn;

    survey *survey; /* NULL if one pass does */
    bool surveying;
    bool may_be_signed;   /* the survey looks at the amplitudes */
    bool unweights_signs; /* the survey makes the decays too */
    bool adopts_masses;   /* the model is final only after the survey */
    struct {
        uint64_t index, count; /* count is 0 unless the job is a shard */
        uint64_t first, end;   /* its events; all, if it is no shard */
    } shard;

    /* Once the header can be written. */
    normalisation normalisation;
    polarisation_weights polarisations;
    lhe_weight_group alternatives;
    size_t new_weight_count; /* the polarisations, then the alternatives */
    const char **new_weight_ids;

    decay_totals totals;
    uint64_t *counts; /* of each channel, then of each parent set */
} decay_job;

static inline size_t decay_count_size(const decay_job *self)
{
    return (self->plan->channel_count + self->plan->set_count) * sizeof(uint64_t);
}

/* The parts of command_decay. */
int decay_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                  rs_buffer *tally, rs_error *err);
int decay_write_header(void *state, rs_buffer *out, rs_error *err);
void decay_absorb(void *state, rs_text tally);
int decay_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary, rs_error *err);

/* Accepts NULL. */
void decay_batch_free(struct decay_batch *batch);

/* density_debug: compares the contraction with the amplitude of the whole chain. */
int decay_check_density(const decay_job *self, job_worker *worker, const observed_event *event,
                        decay_totals *totals, rs_error *err);

#endif
