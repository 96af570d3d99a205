/* Tree amplitudes from a process line, and seeded points to try them at. Each fails the test if it
 * cannot do its job. */
#ifndef TESTS_SUPPORT_TREE_POINTS_H
#define TESTS_SUPPORT_TREE_POINTS_H

#include "amplitude/tree/tree.h"

/* The line's one subprocess, with MadGraph's default orders; the rest of the spec is zero. Its
 * rules live in `memory`. */
amplitude_spec tree_spec(const model *m, const char *line, arena *memory);

amplitude *tree_from_spec(const model *m, const amplitude_spec *spec);

/* With colour flows. The caller releases it with amplitude_free(). */
amplitude *tree_from_line(const model *m, const char *line, leg_set open);

/* A different point in each lane, in the rest frame of the incoming legs, with beams along z. A
 * decay ignores `energy`. Legs and forced resonances are on shell. */
amplitude_points tree_random_points(const amplitude *amp, double energy, uint64_t seed);

/* |M|^2 in one lane. */
double tree_squared(const amplitude *amp, const amplitude_points *points, size_t lane);

/* The same for a line, in the first lane. */
double tree_line_squared(const model *m, const char *line, const amplitude_points *points);

/* In the first lane. */
vec4 tree_momentum(const amplitude_points *points, size_t leg);
double tree_dot(const amplitude_points *points, size_t first, size_t second);

/* Random points for a line. */
amplitude_points tree_line_points(const model *m, const char *line, double energy);

/* The relative change of |M|^2 under an oblique boost, at one point. */
double tree_change_under_boost(const model *m, const char *line);

#endif
