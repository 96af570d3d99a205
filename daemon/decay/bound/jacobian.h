/* A bound on J^P. Its value at the lowest masses is a rigorous one, but near threshold J^P goes as
 * a high power of the kinetic energy and hardly a trial would pass. There its logarithm is nearly
 * concave, so a tangent plane bounds it: one exponential for each parent. */
#ifndef DECAY_BOUND_JACOBIAN_H
#define DECAY_BOUND_JACOBIAN_H

#include "decay/mass_scan.h"

typedef struct {
    double height;
    double (*jacobian_slopes)[MASS_BINS]; /* each parent's exponential, by bin; or NULL */
    double eikonal_power;                 /* what is bounded is J^P chi^-power */
} jacobian_bound;

/* With no eikonal power; a tangent only where it pays. */
void jacobian_bound_find(jacobian_bound *bound, const mass_scan *scan, arena *memory);

void jacobian_bound_fit_tangent(jacobian_bound *bound, const mass_scan *scan, arena *memory);

/* chi^-power */
static inline double eikonal_factor(const jacobian_bound *bound, const mass_scan *scan,
                                    const vec4 *cm)
{
    double chi = bound->eikonal_power > 0 ? reshuffle_chi(&scan->map.plan, cm) : 0;
    return chi > 0 ? pow(chi, -bound->eikonal_power) : 1;
}

#endif
