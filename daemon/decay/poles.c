/* Propagators of the production that the parents' windows can bring near their poles. The rate can
 * then grow by far more than probes at the windows' ends would show. */
#include "decay/progress.h"

static const double pole_margin = 2;
static const double pole_approach = 1.15; /* margin on how fast it follows a parent's mass */
static const double usual_shift = 2;      /* of the other parents under it, in widths */

/* A pole that would raise its squared propagator by more than `sharpest_pole`, such as the Higgs
 * boson's under two light W, is another process rather than a tail of this one. Masses that raise
 * it by more than `barrier` are not drawn. */
static const double sharpest_pole = 1500;
static const double barrier = 30;

static bool is_kept(const production *event, leg_set legs)
{
    for (size_t i = 0; i < event->resonance_count; i++)
        if (event->resonances[i] == legs)
            return true;
    return legs == leg_range(event->incoming_count, event->leg_count);
}

/* Of the parents under a propagator: the sum of their half windows, or of their widths. */
static double summed_below(const task_progress *progress, leg_set legs, bool windows)
{
    double sum = 0;
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const mass_window *window = progress->parents[k].table->window;
        if (legs >> progress->parents[k].result->leg & 1)
            sum += windows ? window->edges[MASS_BINS] - window->pole : window->width;
    }
    return sum;
}

static double growth_at(const nearby_pole *pole, double gap)
{
    double width = pole->half_width * pole->half_width;
    return (pole->gap * pole->gap + width) / (gap * gap + width);
}

void poles_find(decayer *engine, task_progress *progress)
{
    const production *event = &progress->task->event;
    const amplitude *amp = event->amplitude;
    for (size_t i = 0; i < amp->propagator_count; i++) {
        const model_particle *particle = &amp->model->particles[amp->propagators[i].particle];
        nearby_pole pole = {.legs = amp->propagators[i].legs,
                            .mass = fabs(particle->mass),
                            .half_width = particle->width / 2};
        if (!(particle->width > 0) || is_kept(event, pole.legs))
            continue;
        pole.gap = vec4_mass(sum_of_legs(event->momenta, pole.legs)) - pole.mass;
        double reach = 2 * summed_below(progress, pole.legs, true);
        if (reach == 0) /* it moves with the recoil alone */
            reach = summed_below(progress, ~pole.legs, true);
        if (!(fabs(pole.gap) < reach))
            continue;
        pole.largest_growth = growth_at(&pole, 0) > sharpest_pole ? barrier : sharpest_pole;
        if (!progress->poles)
            progress->poles = arena_alloc(&engine->memory, amp->propagator_count, sizeof pole);
        progress->poles[progress->pole_count++] = pole;
    }
}

/* What a pole adds to the factor on the rate when its squared propagator grows by `growth`. */
static double pole_term(double growth)
{
    return growth > 1 ? pole_margin * (growth - 1) : 0;
}

/* An upper estimate of that factor from one parent's mass alone, moved by `shift`. */
double poles_factor_of_shift(const task_progress *progress, const parent_progress *parent,
                             double shift)
{
    leg_set own = 1U << parent->result->leg;
    double factor = 1;
    for (size_t i = 0; i < progress->pole_count; i++) {
        const nearby_pole *pole = &progress->poles[i];
        double speed = pole->speeds[parent - progress->parents][shift > 0];
        bool is_below = pole->legs & own; /* if not, the pole still feels the recoil */
        double travel = shift * pole->gap < 0 ? fmax(speed, is_below) : fmax(-speed, 0);
        double approach = pole_approach * travel * fabs(shift);
        if (is_below)
            approach += usual_shift * summed_below(progress, pole->legs & ~own, false);
        double growth = growth_at(pole, fmax(fabs(pole->gap) - approach, 0));
        factor += pole_term(fmin(growth, pole->largest_growth));
    }
    return factor;
}

double poles_factor_of_trial(const task_progress *progress)
{
    double factor = 1;
    for (size_t i = 0; i < progress->pole_count; i++) {
        const nearby_pole *pole = &progress->poles[i];
        double growth =
            growth_at(pole, vec4_mass(sum_of_legs(progress->rest, pole->legs)) - pole->mass);
        if (growth > pole->largest_growth)
            return 0;
        factor += pole_term(growth);
    }
    return factor;
}

/* A slow parent beside a fast partner moves their invariant mass by more than its own shift. */
void poles_measure_speeds(task_progress *progress, const parent_progress *parent, double shift)
{
    for (size_t i = 0; i < progress->pole_count && shift != 0; i++) {
        nearby_pole *pole = &progress->poles[i];
        double gap = vec4_mass(sum_of_legs(progress->rest, pole->legs)) - pole->mass;
        pole->speeds[parent - progress->parents][shift > 0] = (gap - pole->gap) / shift;
    }
}

static double lowest_mass_of(const task_progress *progress, leg_set legs)
{
    double sum = 0;
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const parent_progress *parent = &progress->parents[k];
        if (legs >> parent->result->leg & 1)
            sum += lowest_probe_mass(parent);
        legs &= ~(1U << parent->result->leg);
    }
    for (; legs; legs &= legs - 1)
        sum += progress->masses[__builtin_ctz(legs)];
    return sum;
}

/* The weight has no finite integral if the windows reach a pole of zero width: that of t* > t g,
 * say, when the banner treats the top as stable. */
bool poles_include_stable(const task_progress *progress)
{
    const production *event = &progress->task->event;
    const amplitude *amp = event->amplitude;
    for (size_t i = 0; i < amp->propagator_count; i++) {
        const model_particle *particle = &amp->model->particles[amp->propagators[i].particle];
        leg_set legs = amp->propagators[i].legs;
        double mass = fabs(particle->mass);
        if (particle->width == 0 && mass > 0 && !is_kept(event, legs) &&
            mass > lowest_mass_of(progress, legs) &&
            fabs(vec4_mass(sum_of_legs(event->momenta, legs)) - mass) <
                2 * summed_below(progress, legs, true))
            return true;
    }
    return false;
}
