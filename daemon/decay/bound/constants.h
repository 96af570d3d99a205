/* Every constant of the bound on the mass weight. They may change speed alone: a margin that is too
 * small shows in `share_above_bounds`, and tests/system/test_bound_margins.py widens them. */
#ifndef DECAY_BOUND_CONSTANTS_H
#define DECAY_BOUND_CONSTANTS_H

#include "channel/margin.h"

/* Margins, each used through widened() or times margin_widening. */
static const double floor_margin = 1.02;  /* the ratio is 1 at the event's own mass */
static const double curvature = 0.5;      /* added per half window: probes miss a bulge between */
static const double chord_margin = 1.5;   /* on the growth at a probe: parents do not factorise */
static const double pole_margin = 2;      /* on a pole's growth: interference can add to it */
static const double pole_approach = 1.15; /* on a pole's speed, which is not constant */
static const double usual_shift = 2;      /* in widths, of the other parents: 84% stay within */
static const double upper_pole_doubt = 3; /* softer jets raise the upper probe before poles do */
static const double tangent_margin = 1.3; /* ln J^P is only nearly concave, and scanned coarsely */
static const double pilot_margin = 2;     /* over the highest of a few pilot trials */
static const double lowered_margin = 5;   /* over the highest of a run of rejections */

/* The highest J^P is a rigorous bound. A tangent costs some 50 reshufflings a parent, and pays only
 * if that bound is large, and this many times J^P at the tangent's depth. */
static const double largest_plain_bound = 20;
static const double least_tangent_gain = 4;
static const double tangent_depth = 1 / 3.; /* between the poles and the ends, both often drawn */
static const double tangent_step = 0.05;    /* of the difference that gives its slopes */
static const double scanned_depths[] = {0, 0.1, 0.2, 1 / 3., 0.5, 0.75, 1}; /* give its height */

static const double eikonal_chi = 2; /* at a lower probe: below it the rate shows no clear power */
static const double pilot_chi = 2.5; /* beyond it two probes are too few, and pilots check them */
static const double least_eikonal_power = 0.3; /* a weaker fall is not worth another tangent */
/* J^P vanishes at least as chi^(2n - 3) for n bodies, and must still do so with the power. */
static const double highest_power_offset = 3.5;
enum {
    PILOT_TRIALS = 24,            /* with none, Z Z g 20 MeV above threshold loses 24% */
    TRIALS_BEFORE_LOWERING = 300, /* if never, a 1 MeV gluon at threshold takes 1100 */
};

#endif
