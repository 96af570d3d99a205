/* A tau needs its true mass to decay, which a model or a generator may have left out. */
#ifndef JOB_DECAY_TAU_MASSES_H
#define JOB_DECAY_TAU_MASSES_H

#include "event/event.h"

/* Puts the taus on these lines on their mass shell. One that has another mass takes the true one
 * by a reshuffling among the products of its mother, whose own momentum stays. */
int taus_give_masses(lhe_event *event, const size_t *lines, size_t count, rs_error *err);

#endif
