/* A bound on J^P Tr rho(masses) / Tr rho(event) in eq:wmass, for each event anew and with no
 * amplitude: the ratio of traces has its ceiling from decay/mass_rules.h. It is a product of one
 * step function of each parent's mass. Masses are proposed in proportion to it and then kept with
 * their weight over it, so it may change speed alone. */
#ifndef DECAY_MASS_BOUND_H
#define DECAY_MASS_BOUND_H

#include "base/arena.h"
#include "decay/mass_scan.h"

typedef struct mass_bound mass_bound;

/* Of the factors that the weight has. The bound lives in `memory` and borrows the scan. */
mass_bound *bound_create(const mass_scan *scan, bool has_jacobian, bool has_rate, arena *memory);

/* The running sums over parent k's bins of `rates` times its step function. */
void bound_cumulate(const mass_bound *bound, size_t k, const double *rates, double *sums);

/* Its two factors, with the parents in `bins`. The second is rigorous. */
double bound_on_jacobian(const mass_bound *bound, const size_t *bins);
double bound_on_ratio(const mass_bound *bound, const size_t *bins);

#endif
