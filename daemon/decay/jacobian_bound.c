/* A bound on the reshuffling Jacobian J. Its value at the lowest masses is a rigorous one, but near
 * threshold J goes as a high power of the kinetic energy and hardly a trial would pass. There the
 * logarithm of J is nearly concave, so a tangent plane bounds it: one exponential for each parent.
 */
#include <string.h>

#include "decay/progress.h"

static const double largest_plain_bound = 20;

/* Depths run from 0 at the pole to 1 at the lowest mass. */
static const double tangent_depth = 1 / 3.;
static const double tangent_step = 0.05;
static const double scanned_depths[] = {0, 0.1, 0.2, 1 / 3., 0.5, 0.75, 1};
static const double tangent_margin = 1.3;

/* An event with no room at this depth lies far below the poles' threshold. Only the remotest tails
 * of the line shapes would fit it, and a trial would all but never find them. */
static const double required_depth = 0.25;

double parent_lowest_mass(const parent_progress *parent)
{
    return fmax(parent->table->window->edges[0], parent->table->lightest);
}

static double full_depth(const parent_progress *parent)
{
    return parent->table->window->pole - parent_lowest_mass(parent);
}

/* With parent `special` at `own_depth` and all others at `depth`. */
static double jacobian_at(const task_progress *progress, double depth, size_t special,
                          double own_depth)
{
    double masses[MAX_LEGS];
    vec4 momenta[MAX_LEGS];
    memcpy(masses, progress->masses, sizeof masses);
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const parent_progress *parent = &progress->parents[k];
        masses[parent->result->leg] =
            parent->table->window->pole - (k == special ? own_depth : depth) * full_depth(parent);
    }
    double jacobian = reshuffle_apply(progress->plan, masses, progress->energy, momenta);
    return jacobian > 0 ? jacobian * soft_factor_at(progress, momenta) : 0;
}

static void fit_tangent(decayer *engine, task_progress *progress, double at_tangent)
{
    size_t count = progress->task->parent_count,
           depth_count = sizeof scanned_depths / sizeof(double);
    double slopes[MAX_PARENTS], slope_sum = 0, height = 0;
    for (size_t k = 0; k < count; k++) {
        double deeper = jacobian_at(progress, tangent_depth, k, tangent_depth + tangent_step);
        slopes[k] = fmax(log(deeper / at_tangent) / tangent_step, 0);
        slope_sum += slopes[k];
    }
    for (size_t k = 0; k < count; k++)
        for (const double *all = scanned_depths; all < scanned_depths + depth_count; all++)
            for (const double *own = scanned_depths; own < scanned_depths + depth_count; own++)
                height = fmax(height, jacobian_at(progress, *all, k, *own) *
                                          exp(-(slope_sum - slopes[k]) * *all - slopes[k] * *own));
    progress->jacobian_bound = tangent_margin * height;

    for (size_t k = 0; k < count; k++) {
        parent_progress *parent = &progress->parents[k];
        const mass_window *window = parent->table->window;
        parent->tilts = arena_alloc(&engine->memory, MASS_BINS, sizeof *parent->tilts);
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            double drop = window->pole - fmax(window->edges[bin], parent_lowest_mass(parent));
            parent->tilts[bin] =
                full_depth(parent) > 0 ? exp(slopes[k] * drop / full_depth(parent)) : 1;
        }
    }
}

/* A quick test, which holds for nearly every event. */
static bool has_room_at_poles(const task_progress *progress)
{
    for (size_t k = 0; k < progress->task->parent_count; k++)
        if (progress->parents[k].event_mass < progress->parents[k].table->window->pole)
            return false;
    return true;
}

bool jacobian_bound_find(decayer *engine, task_progress *progress)
{
    if (!has_room_at_poles(progress) &&
        !(jacobian_at(progress, required_depth, 0, required_depth) > 0))
        return false;
    progress->jacobian_bound = jacobian_at(progress, 1, 0, 1);
    if (progress->jacobian_bound > largest_plain_bound && progress->task->parent_count > 1 &&
        !engine->settings->drop_production_jacobian) {
        double at_tangent = jacobian_at(progress, tangent_depth, 0, tangent_depth);
        if (at_tangent > 0 && progress->jacobian_bound > 4 * at_tangent)
            fit_tangent(engine, progress, at_tangent);
    }
    return progress->jacobian_bound > 0;
}

void jacobian_bound_soften(decayer *engine, task_progress *progress, double power)
{
    /* J vanishes at least as stretch^(2n - 3) for n bodies, and the product must still vanish. */
    double limit = 2.0 * progress->plan->systems[0].count - 3.5;
    progress->soft_power = fmin(power, limit);
    fit_tangent(engine, progress, jacobian_at(progress, tangent_depth, 0, tangent_depth));
}

double jacobian_bound_of_trial(const task_progress *progress)
{
    double bound = progress->jacobian_bound;
    for (size_t k = 0; k < progress->task->parent_count && progress->parents[k].tilts; k++)
        bound *= progress->parents[k].tilts[progress->parents[k].bin];
    return bound;
}
