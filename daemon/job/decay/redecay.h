/* --redecay: the input's decays of the card's parents are undone as each event is read, and their
 * branching ratio is divided out. */
#ifndef JOB_DECAY_REDECAY_H
#define JOB_DECAY_REDECAY_H

#include "match/matching.h"
#include "plan/normalisation.h"
#include "setup/origin.h"
#include "setup/setup.h"

/* All zero if the job does not ask for it. */
typedef struct {
    bool is_wanted;
    pdg_list species;
    bool restores_poles; /* the parents' masses were drawn with the old decays */
    double old_ratio;    /* 1 if the card sets the cross section */
    /* What the header was trusted for, and each event must bear out. */
    pdg_list old_parents;     /* of its <madspin> block */
    bool uses_recorded_ratio; /* so no decay of another particle may be undone */
    bool undoes_all;          /* so no decay of these may stay */
    stale_weights stale;
} redecay;

/* Between models_load_decay() and models_load_production(). Takes the old decays out of the header,
 * if all are undone. */
int redecay_open(redecay *self, job_setup *setup, const job_request *request, rs_error *err);

/* After models_load_production(): takes the decays that are undone out of the process lines. */
int redecay_cut_lines(const redecay *self, job_setup *setup, rs_error *err);

/* The event's new text lives in `memory`. `legs` may be NULL. */
int redecay_undo(const redecay *self, const job_setup *setup, const matcher *legs, lhe_event *event,
                 arena *memory, rs_error *err);

void redecay_normalise(const redecay *self, normalisation *n, size_t set_count);

#endif
