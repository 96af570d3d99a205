/* The weights of keep_weight_for_polarization_* (MadSpin2 paper, App. A.3). */
#ifndef WEIGHT_POLARISATION_H
#define WEIGHT_POLARISATION_H

#include "plan/plan.h"

/* Starts as {0}. Each parent set has a run of the weights; in events of another parent set they are
 * zero. */
typedef struct {
    lhe_weight_group group;
    size_t first[MAX_PARENT_SETS + 1];
    helicity_set (*helicities)[MAX_PARENTS]; /* of each weight, in the order of its parent set */
} polarisation_weights;

/* The result lives in the setup's memory. */
int polarisation_prepare(polarisation_weights *out, const decay_plan *plan, rs_error *err);

/* Fills all the weights, relative to the event's own. `species` are those of the task's parents. */
void polarisation_shares(const polarisation_weights *weights, const decay_plan *plan, size_t set,
                         const decay_task *task, const uint8_t *species, double *shares);

#endif
