/* External wave functions at one point, in the convention of amplitude.h. `p` is the physical
 * momentum, of positive energy; `mass` is the one that the leg is to have. */
#ifndef SUPPORT_WAVES_H
#define SUPPORT_WAVES_H

#include <complex.h>
#include <stdbool.h>

#include "kinematics/vec4.h"

/* The column spinor of a fermion or antifermion: u if it is incoming, v if outgoing. The basis is
 * chiral, with gamma_5 = diag(-1, -1, 1, 1) and gamma^mu = ((0, sigma), (sigma-bar, 0)). */
void wave_spinor(double complex out[4], vec4 p, double mass, int twice_helicity, bool outgoing);

/* The row spinor of the same leg: v-bar if it is incoming, u-bar if outgoing. */
void wave_spinor_bar(double complex out[4], vec4 p, double mass, int twice_helicity, bool outgoing);

#endif
