#include "decay/bound/jacobian.h"

#include "decay/bound/constants.h"

static double value_at(const jacobian_bound *bound, const mass_scan *scan, double depth, size_t k,
                       double own_depth)
{
    vec4 cm[MAX_LEGS];
    double jacobian = mass_scan_jacobian(scan, depth, k, own_depth, cm);
    return jacobian > 0 ? jacobian * eikonal_factor(bound, scan, cm) : 0;
}

void jacobian_bound_fit_tangent(jacobian_bound *bound, const mass_scan *scan, arena *memory)
{
    const double *last_depth = scanned_depths + sizeof scanned_depths / sizeof(double) - 1;
    double at_tangent = value_at(bound, scan, tangent_depth, 0, tangent_depth);
    double slopes[MAX_PARENTS], slope_sum = 0, height = 0;
    for (size_t k = 0; k < scan->parent_count; k++) {
        double deeper = value_at(bound, scan, tangent_depth, k, tangent_depth + tangent_step);
        slopes[k] = fmax(log(deeper / at_tangent) / tangent_step, 0);
        slope_sum += slopes[k];
    }
    bound->jacobian_slopes = arena_alloc(memory, scan->parent_count, sizeof(double[MASS_BINS]));
    for (size_t k = 0; k < scan->parent_count; k++) {
        for (const double *all = scanned_depths; all <= last_depth; all++)
            for (const double *own = scanned_depths; own <= last_depth; own++)
                height = fmax(height, value_at(bound, scan, *all, k, *own) *
                                          exp(-(slope_sum - slopes[k]) * *all - slopes[k] * *own));
        const mass_window *window = scan->parents[k].window;
        double full_drop = window->pole - scan->parents[k].lowest;
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            double drop = window->pole - fmax(window->edges[bin], scan->parents[k].lowest);
            bound->jacobian_slopes[k][bin] = full_drop > 0 ? exp(slopes[k] * drop / full_drop) : 1;
        }
    }
    bound->height = widened(tangent_margin) * height;
}

void jacobian_bound_find(jacobian_bound *bound, const mass_scan *scan, arena *memory)
{
    *bound = (jacobian_bound){.height = scan->highest_jacobian};
    if (bound->height <= largest_plain_bound || scan->parent_count < 2)
        return;
    double at_tangent = value_at(bound, scan, tangent_depth, 0, tangent_depth);
    if (at_tangent > 0 && bound->height > least_tangent_gain * at_tangent)
        jacobian_bound_fit_tangent(bound, scan, memory);
}
