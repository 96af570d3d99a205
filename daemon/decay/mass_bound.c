#include "decay/mass_bound.h"

#include "channel/margin.h"
#include "decay/mass_rules.h"

/* J^P at the lowest masses is a rigorous bound. But near threshold J^P goes as a high power of the
 * kinetic energy, and hardly a trial would pass. There its logarithm is nearly concave, so a
 * tangent plane bounds it: one exponential for each parent. That costs some 50 reshufflings a
 * parent, and pays only if the plain bound is large, and this many times J^P at the tangent. */
static const double largest_plain_bound = 20;
static const double least_tangent_gain = 4;
static const double tangent_depth = 1 / 3.; /* between the poles and the ends, both often drawn */
static const double tangent_step = 0.05;    /* of the difference that gives its slopes */
static const double scanned_depths[] = {0, 0.1, 0.2, 1 / 3., 0.5, 0.75, 1}; /* give its height */
static const double tangent_margin = 1.3; /* ln J^P is only nearly concave, and scanned coarsely */

struct mass_bound {
    const mass_scan *scan;
    double jacobian_height;
    /* By parent and bin, or NULL. */
    double (*jacobian_steps)[MASS_BINS], (*ratio_steps)[MASS_BINS];
};

static void fit_tangent(mass_bound *bound, double at_tangent, arena *memory)
{
    const mass_scan *scan = bound->scan;
    const double *last_depth = scanned_depths + sizeof scanned_depths / sizeof(double) - 1;
    double slopes[MAX_PARENTS], slope_sum = 0, height = 0;
    for (size_t k = 0; k < scan->parent_count; k++) {
        double deeper = mass_scan_jacobian(scan, tangent_depth, k, tangent_depth + tangent_step);
        slopes[k] = fmax(log(deeper / at_tangent) / tangent_step, 0);
        slope_sum += slopes[k];
    }
    bound->jacobian_steps = arena_alloc(memory, scan->parent_count, sizeof(double[MASS_BINS]));
    for (size_t k = 0; k < scan->parent_count; k++) {
        for (const double *all = scanned_depths; all <= last_depth; all++)
            for (const double *own = scanned_depths; own <= last_depth; own++)
                height = fmax(height, mass_scan_jacobian(scan, *all, k, *own) *
                                          exp(-(slope_sum - slopes[k]) * *all - slopes[k] * *own));
        const mass_window *window = scan->parents[k].window;
        double full_drop = window->pole - scan->parents[k].lowest;
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            double drop = window->pole - fmax(window->edges[bin], scan->parents[k].lowest);
            bound->jacobian_steps[k][bin] = full_drop > 0 ? exp(slopes[k] * drop / full_drop) : 1;
        }
    }
    bound->jacobian_height = widened(tangent_margin) * height;
}

static void bound_jacobian(mass_bound *bound, arena *memory)
{
    const mass_scan *scan = bound->scan;
    bound->jacobian_height = scan->highest_jacobian;
    if (scan->highest_jacobian <= largest_plain_bound || scan->parent_count < 2)
        return;
    double at_tangent = mass_scan_jacobian(scan, tangent_depth, 0, tangent_depth);
    if (at_tangent > 0 && scan->highest_jacobian > least_tangent_gain * at_tangent)
        fit_tangent(bound, at_tangent, memory);
}

/* In a bin the ceiling is highest at one of the edges. */
static void bound_ratio(mass_bound *bound, arena *memory)
{
    const mass_scan *scan = bound->scan;
    bound->ratio_steps = arena_alloc(memory, scan->parent_count, sizeof(double[MASS_BINS]));
    for (size_t k = 0; k < scan->parent_count; k++) {
        const scanned_parent *parent = &scan->parents[k];
        double lower = mass_rules_growth(parent->event_mass, parent->window->edges[0]);
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            double upper = mass_rules_growth(parent->event_mass, parent->window->edges[bin + 1]);
            bound->ratio_steps[k][bin] = upper > lower ? upper : lower;
            lower = upper;
        }
    }
}

mass_bound *bound_create(const mass_scan *scan, bool has_jacobian, bool has_rate, arena *memory)
{
    mass_bound *bound = arena_alloc(memory, 1, sizeof *bound);
    bound->scan = scan;
    if (has_jacobian)
        bound_jacobian(bound, memory);
    if (has_rate)
        bound_ratio(bound, memory);
    return bound;
}

void bound_cumulate(const mass_bound *bound, size_t k, const double *rates, double *sums)
{
    /* No parent is heavier than with all of the kinetic energy and the others at their lightest. A
     * wide one would otherwise spend nearly all its trials above that, where its rate is largest.
     */
    const scanned_parent *parents = bound->scan->parents;
    double highest =
        parents[k].event_mass + mass_map_kinetic_energy(&bound->scan->map, parents[k].leg);
    for (size_t i = 0; i < bound->scan->parent_count; i++)
        highest += i != k ? fmax(parents[i].event_mass - parents[i].lowest, 0) : 0;

    double sum = 0;
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        if (parents[k].window->edges[bin] < highest)
            sum += rates[bin] * (bound->jacobian_steps ? bound->jacobian_steps[k][bin] : 1) *
                   (bound->ratio_steps ? bound->ratio_steps[k][bin] : 1);
        sums[bin] = sum;
    }
}

double bound_on_jacobian(const mass_bound *bound, const size_t *bins)
{
    double product = bound->jacobian_height;
    for (size_t k = 0; k < bound->scan->parent_count && bound->jacobian_steps; k++)
        product *= bound->jacobian_steps[k][bins[k]];
    return product;
}

double bound_on_ratio(const mass_bound *bound, const size_t *bins)
{
    double product = mass_rules_slack;
    for (size_t k = 0; k < bound->scan->parent_count; k++)
        product *= bound->ratio_steps[k][bins[k]];
    return product;
}
