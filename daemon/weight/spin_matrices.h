/* The spin matrices of finished events, evaluated anew: for a record that was read back, or in
 * another helicity frame. */
#ifndef WEIGHT_SPIN_MATRICES_H
#define WEIGHT_SPIN_MATRICES_H

#include "weight/weight.h"

typedef struct {
    bool is_lab;
    bool is_parents; /* the rest frame of all parents together */
    leg_set legs;    /* else, as production.frame */
} spin_matrix_frame;

/* Sets `amplitudes` and the parents' `density` of tasks[i], which is the task of events[i] or a
 * copy, for each event that has a production amplitude. With a NULL frame, that is the event's own.
 * The matrices live in batch->memory. */
int spin_matrices_evaluate(weight_batch *batch, const weight_context *context,
                           const spin_matrix_frame *frame, decay_task *const *tasks, rs_error *err);

#endif
