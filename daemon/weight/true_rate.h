/* Alternative weights in spinmode offshell. An event's density is its true |M|^2, with no
 * normalisation for each event, so a weight is the ratio of two of them. */
#ifndef WEIGHT_TRUE_RATE_H
#define WEIGHT_TRUE_RATE_H

#include "weight/reweight.h"

/* After reweight_evaluate(): turns the decay rates from the contraction's into those of the true
 * amplitude, with resonant or all diagrams. On failure *failed is the point at fault. */
int true_rates_apply(reweight_point *points, size_t count, const offshell_settings *settings,
                     bool all_diagrams, amplitude_workspace *workspace, size_t *failed,
                     rs_error *err);

#endif
