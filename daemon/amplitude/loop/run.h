/* Runs a program that has loops: tests each point, and rescues those that fail. */
#ifndef AMPLITUDE_LOOP_RUN_H
#define AMPLITUDE_LOOP_RUN_H

#include "amplitude/loop/program.h"

/* As amplitude.evaluate, with log(mu^2) larger than the model's by `log_scale`. */
SIMD_DECLARE(void, loop_evaluate,
             (const amplitude *amp, const tree_program *code, const amplitude_points *points,
              size_t lanes_used, double log_scale, amplitude_workspace *workspace,
              amplitude_result *result));

/* In poles.c. Whether the amplitude at a test point is independent of mu. */
bool loop_poles_cancel(const amplitude *amp, const tree_program *code);

#endif
