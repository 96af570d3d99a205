/* The amplitude of a production with its decays attached: the propagators' numerators have the pole
 * mass, which no contraction of density matrices gives. plan/true_amplitudes.h compiles them. */
#ifndef DECAY_OFFSHELL_TRUE_AMPLITUDE_H
#define DECAY_OFFSHELL_TRUE_AMPLITUDE_H

#include "spin/production.h"

typedef struct {
    /* The parents whose decays are in it, a bit each. The others are its open legs, and their
     * decays' densities are still to be contracted. With none, nothing else here is set. */
    unsigned attached;
    const amplitude *amplitude; /* NULL if it has no diagram */
    /* Turns its |M|^2 into that of the production times those of the decays, as their amplitudes
     * count identical particles. */
    double factor;
    bool keeps_alpha_s; /* a decay depends on it, so it is the model's and not the event's */
    size_t first_legs[MAX_LEGS + 1]; /* where each leg of the production, or its products, begin */

    /* With all diagrams, identical particles can form the resonances in several ways. */
    double bw_cut;
    size_t resonance_count, pairing_count;
    const model_particle *resonances[MAX_LEGS];
    const leg_set *pairings; /* [pairing][resonance]; the first is the event's own */
} true_amplitude;

/* Lays out its momenta: `decays[k]` are the legs of parent k's channel, the parent first. */
void true_amplitude_momenta(const true_amplitude *self, const amplitude *produced, const vec4 *legs,
                            const vec4 *const *decays, vec4 *momenta);

/* What multiplies its |M|^2 at these momenta to stand in for the contraction: the factor, the
 * attached parents' |p^2 - M^2 + i M Gamma|^2, and the share of the event's own pairing. */
double true_amplitude_factor(const true_amplitude *self, const amplitude *produced,
                             const vec4 *momenta);

/* In an event with radiation, a lighter parent and a gluon can have the parent's pole mass. That is
 * radiation in the decay, which a shower adds, and a pole if the width is zero. Returns the power,
 * from 0 to 1, with which the off-shell production may count: 0 if the window reaches such a pole,
 * rising to 1 at twice that distance. `has_shower` is false if only zero widths matter. */
double true_amplitude_trust(const production *event, double bw_cut, bool has_shower);

#endif
