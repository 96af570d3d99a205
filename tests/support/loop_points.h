/* Loop amplitudes from a process line. tree_points.h has points and |M|^2 for any amplitude. */
#ifndef TESTS_SUPPORT_LOOP_POINTS_H
#define TESTS_SUPPORT_LOOP_POINTS_H

#include "amplitude/tree/tree.h"
#include "support/tree_points.h"

/* loop_compile() for the line's one subprocess, with colour flows. */
int loop_try_line(amplitude **out, const model *m, const char *line, leg_set open, rs_error *err);

/* Fails the test unless there is an amplitude. The caller releases it with amplitude_free(). */
amplitude *loop_from_line(const model *m, const char *line, leg_set open);

/* |M|^2 in the first lane. */
double loop_line_squared(const model *m, const char *line, const amplitude_points *points);

/* Sets one lane to a 2 > 2 point with massless beams, in their rest frame. */
void loop_set_scattering(amplitude_points *points, size_t lane, double energy,
                         const double masses[2], double transverse_momentum);

/* The relative change of |M|^2 under an oblique boost, which adds a multiple of its momentum to
 * each massless polarisation vector. */
double loop_change_under_boost(const model *m, const char *line);

#endif
