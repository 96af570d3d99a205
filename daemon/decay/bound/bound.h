/* An upper estimate of J^P Tr rho(masses) / Tr rho(event) in eq:wmass, for each event anew: bounds
 * taken over many events fail where this is unusual, at threshold and beside a pole. It is a
 * product of one step function of each parent's mass. Masses are proposed in proportion to it and
 * then kept with their weight over it, so it may change speed alone. */
#ifndef DECAY_BOUND_BOUND_H
#define DECAY_BOUND_BOUND_H

#include "decay/mass_scan.h"

typedef struct mass_bound mass_bound;

/* A value passes if it is above the threshold. One above the bound too loses weight. */
typedef struct {
    double threshold, bound;
} bound_test;

/* Of the factors that the weight has; `event_rate` is Tr rho(event), or 0 if it has no rate. The
 * bound lives in `memory` and borrows the scan. */
mass_bound *bound_create(const mass_scan *scan, bool has_jacobian, double event_rate,
                         arena *memory);

/* The running sums over parent k's bins of `rates` times its step function. */
void bound_cumulate(const mass_bound *bound, size_t k, const double *rates, double *sums);

/* The two tests of a trial with its parents in `bins` and the momenta `cm`. A factor may move from
 * one to the other, so the first can change the *jacobian that is to be tested. */
bound_test bound_on_jacobian(const mass_bound *bound, const size_t *bins, const vec4 *cm,
                             double uniform, double *jacobian);
bound_test bound_on_rate(const mass_bound *bound, const size_t *bins, const vec4 *cm,
                         double uniform);

/* Tells whether a trial's Tr rho, or NaN for none, passes its test; the bound learns from it. */
bool bound_accepts_rate(mass_bound *bound, bound_test test, double rate);

#endif
