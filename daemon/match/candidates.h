/* The ways in which one kind of event record can be read as a subprocess. */
#ifndef MATCH_CANDIDATES_H
#define MATCH_CANDIDATES_H

#include "match/matching.h"
#include "match/templates.h"

typedef struct {
    job_models models;
    matcher_settings settings;
    size_t line_count;
    production_line *lines;
    spectator_rules spectators;
} candidate_source;

/* Starts as {0}. */
typedef RS_ARRAY(event_match) candidate_list;

/* The result depends on the process number, on which incoming line runs along +z, on the
 * spectators, and on each line's code, status, first mother and recorded_beam_helicity(). It is an
 * error if there is none. */
int candidates_find(candidate_list *out, const candidate_source *source, const lhe_event *event,
                    const spectators *aside, rs_error *err);

enum {
    NO_HELICITY = 9
};

/* The SPINUP of a colourless incoming line, if the job has no other word on that beam's
 * polarisation. Else NO_HELICITY. */
int recorded_beam_helicity(const candidate_source *source, const lhe_particle *line);

void candidates_free(candidate_list *list);

/* Whether the second incoming line is the first beam's. */
bool event_beams_are_swapped(const lhe_event *event);

/* Refuses an event that breaks charge, if `m` knows all its particles. */
int event_check_charge(const lhe_event *event, const model *m, rs_error *err);

#endif
