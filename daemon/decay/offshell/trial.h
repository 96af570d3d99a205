/* One trial of spinmode offshell, made for many events at once. */
#ifndef DECAY_OFFSHELL_TRIAL_H
#define DECAY_OFFSHELL_TRIAL_H

#include "decay/event_state.h"
#include "decay/mass_map.h"

/* What makes room for a parent's new mass. */
typedef enum {
    RECOIL_PARTONS,     /* the incoming partons */
    RECOIL_NONE,        /* those too, in a 2 > 1 event */
    RECOIL_FIXED_ENERGY /* the final state */
} recoil_kind;

/* How one decay table's masses are proposed. */
typedef struct {
    const decay_table *table;
    recoil_kind kind;
    double cumulative_rates[MASS_BINS];
    double weights[MASS_BINS]; /* of a trial in each bin */
    double mean_chance;        /* that a decay passes its test */
} mass_proposal;

typedef struct {
    event_state *state;
    random_stream random; /* the task's own, from which each trial's streams branch */
    mass_map map;
    pdf_parton *partons; /* two; NULL at fixed energy, and if the trial is chosen already */
    double trust;
    const mass_proposal *proposals[MAX_PARENTS];
    uint32_t trial_count;
    double weight_sum;

    /* The current trial. */
    uint32_t trial;
    double weight, stretch;
    double decay_rates[MAX_PARENTS];
    double complex *densities[MAX_PARENTS];
    const true_amplitude *exact;
    double contraction, true_factor;
    int8_t helicities[MAX_LEGS]; /* twice those of the true amplitude's legs */
} offshell_event;

/* Those that events can share. Starts as {0}, and lives in the decayer's memory. */
typedef RS_ARRAY(mass_proposal *) proposal_list;

/* proposal.c: once the event has its map and its trust, gives it proposals. Returns how many trials
 * it should have. */
uint32_t offshell_propose(decayer *engine, offshell_event *event, proposal_list *known);

/* trial.c: makes trial number `trial` of each event, and leaves it in the event's state. With
 * `for_weight` it gets its weight; without, it is to be written. Reorders `events`. */
void offshell_try(decayer *engine, offshell_event **events, size_t count, bool for_weight);

#endif
