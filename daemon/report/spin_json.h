/* A spin state and its observables as JSON, for one event or averaged over many. */
#ifndef REPORT_SPIN_JSON_H
#define REPORT_SPIN_JSON_H

#include <jansson.h>
#include <stdint.h>

#include "spin/spin_axes.h"

enum {
    SPIN_MAX_PAIRS = MAX_PARENTS * (MAX_PARENTS - 1) / 2
};

/* The entanglement marker D of each pair, in the order (0, 1), (0, 2), ... (1, 2), ... It depends
 * on the event's axes, so an average must carry it beside the matrix. Zero unless both are qubits.
 */
typedef struct {
    double of_pair[SPIN_MAX_PAIRS];
} spin_markers;

spin_markers spin_markers_of(const spin_state *state, const spin_view *view);

/* The keys that docs/density.md lists, for a state of trace one. What is undefined is null. */
json_t *spin_describe(const spin_state *state, const spin_markers *markers, spin_basis basis);

/* A weighted mean of states of one shape. Its errors come from a jackknife over blocks of events.
 */
typedef struct spin_average spin_average;

/* What one average of states of this size holds. */
size_t spin_average_bytes(size_t size);

spin_average *spin_average_create(const spin_state *shape);

/* States with the same `event` index count as one measurement, like the members of a group. */
void spin_average_add(spin_average *average, uint64_t event, double weight,
                      const double complex *rho, const spin_markers *markers);

/* spin_describe() of the mean, with "events", "weight", and "errors" in the shape of the values. */
json_t *spin_average_describe(const spin_average *average, spin_basis basis);

void spin_average_free(spin_average *average);

#endif
