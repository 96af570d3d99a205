/* The matrix elements of the tau's modes (Jadach, Kuehn and Was, CPC 64 (1991) 275). */
#ifndef TAU_CURRENTS_H
#define TAU_CURRENTS_H

#include "kinematics/vec4.h"
#include "tau/modes.h"

/* A complex four-vector J, up to a factor of the mode. */
typedef struct {
    vec4 re, im;
} hadron_current;

/* Of a tau-, at the momenta of the mode's hadrons, whose sum is `q`. Zero if the mode has none. */
hadron_current tau_mode_current(const tau_mode *mode, const vec4 *hadrons, vec4 q);

/* These take a current in the hadrons' rest frame, and `ratio`, the tau's mass over theirs. A tau-
 * with the polarisation P decays at the rate E w (1 + P.h), with E the neutrino's energy. */

/* The unit vector h, with w as its energy, for hadrons that go along z in the tau's rest frame. */
vec4 current_polarimeter(const hadron_current *j, double ratio);

/* The mean of w over the current's orientations, and a bound on it. */
double current_mean_rate(const hadron_current *j, double ratio);
double current_highest_rate(const hadron_current *j, double ratio);

#endif
