/* Draws the decays of the tau's table (tau/modes.h). */
#ifndef CHANNEL_TAU_DECAY_H
#define CHANNEL_TAU_DECAY_H

#include "base/random.h"
#include "tau/currents.h"

typedef struct {
    vec4 products[TAU_MAX_PRODUCTS + 1]; /* at rest, in the order of tau_mode_product() */
    size_t trials;
    double excess; /* its weight over the estimated bound, or 1 */
} tau_decay;

/* The decay of an unpolarised tau with the code `tau`, turned so that its polarimeter vector is the
 * unit vector `polarimeter`. `mass` is within TAU_MASS_TOLERANCE of the true one. Thread-safe. */
void tau_decay_draw(tau_decay *decay, size_t mode, int tau, double mass, vec4 polarimeter,
                    random_stream *random);

#endif
