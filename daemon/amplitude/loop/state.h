/* What the loops of a running program need, for the lanes of one vector. For *.simd.c files. */
#ifndef AMPLITUDE_LOOP_STATE_H
#define AMPLITUDE_LOOP_STATE_H

#include "amplitude/loop/program.h"
#include "amplitude/vcomplex.h"

typedef struct {
    const struct higgs_completion *completion;
    size_t column;
    double scalar, vector;
    double complex value;
} known_form_factor;

/* Loops are computed in the centre-of-mass frame, where their tensors lose the fewest digits. */
typedef struct {
    const loop_plan *plan;
    vmomentum total; /* in the frame of the points */
    vreal energy;
    vmomentum momenta[MAX_LEGS]; /* outgoing, in the centre-of-mass frame */
    const vcomplex *integrals;
    vcomplex *scratch;
    known_form_factor *last_form_factor; /* of each lane */
    double log_scale;                    /* log(mu^2) less that of the model */
} loop_state;

/* In kernels.simd.c. */
void SIMD_NAME(loop_run_tensor)(const tree_op *step, vcomplex *slots, const loop_state *state);
void SIMD_NAME(loop_run_product)(const tree_op *step, vcomplex *slots, const loop_state *state);

/* In tree/program.simd.c: program_run() for the vector of lanes that starts at `lane`. */
void SIMD_NAME(program_run_vector)(const tree_program *code, const amplitude_points *points,
                                   size_t lane, void *slots, lane_complex *values,
                                   double *flow_weights, const loop_state *loops);

#endif
