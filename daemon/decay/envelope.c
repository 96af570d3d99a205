/* An upper estimate of Tr rho(masses) / Tr rho(event), for each event anew: a product of one
 * function of each parent's mass, from probes at the ends of its window. Bounds taken over many
 * events fail where this ratio is unusual, at threshold and beside a pole. */
#include "decay/progress.h"

/* The estimate is floor + slope * (distance from the event's mass, over the half window) above the
 * chord to the probe, itself steepened by `chord_margin`. */
static const double envelope_floor = 1.02;
static const double envelope_slope = 0.5;
static const double chord_margin = 1.5;

/* A window this narrow, against the mass and the kinetic energy, needs no probes. */
static const double narrow_window = 1e-4;

/* A propagator of the production that the window can bring to its pole. */
static const double pole_margin = 2;
static const double pole_approach = 1.15; /* margin on how fast it follows a parent's mass */
static const double usual_shift = 2;      /* of the other parents under it, in widths */

/* A pole that would raise its squared propagator by more than `sharpest_pole`, such as the Higgs
 * boson's under two light W, is another process rather than a tail of this one. Masses that raise
 * it by more than `barrier` are not drawn. */
static const double sharpest_pole = 1500;
static const double barrier = 30;

/* Recoil counts as light below this share of the parent's mass, and as softened once the upper
 * probe has this ratio. */
static const double light_recoil = 0.1;
static const double soft_recoil_ratio = 2;

/* Near threshold: the factors on the momenta at a lower probe from which the rate's fall is fitted,
 * and from which two probes are too few and pilot trials check the bound. */
static const double large_stretch = 2;
static const double trial_stretch = 2.5;
enum {
    PILOT_TRIALS = 24
};
static const double least_soft_power = 0.3;

/* Amplitudes lose precision for a nearly massless vector or fermion. */
static const double lightest_probe = 0.05;

typedef struct {
    task_progress *progress;
    mass_probe *probe; /* NULL for the event itself */
} probe_request;

static void take_probe(void *context, void *owner, const evaluation *values, size_t lane)
{
    const probe_request *request = owner;
    task_progress *progress = request->progress;
    bool has_result = progress_count(progress, values, lane);
    double magnitude = values->sums.magnitude[lane];
    if (request->probe) {
        if (has_result && isfinite(magnitude))
            request->probe->ratio = magnitude / progress->event_magnitude;
        return;
    }
    progress->event_trace = values->sums.trace[lane];
    progress->event_magnitude = magnitude;
    if (!has_result)
        progress_fail(context, progress,
                      "its loop amplitude is unstable even in quadruple precision");
    else if (!isfinite(magnitude))
        progress_fail(context, progress, "its production matrix element is not a finite number");
    else if (progress->event_trace == 0)
        progress_fail(context, progress,
                      "its production matrix element is zero, so the process cannot give it");
    else if (!progress->follows_masses)
        progress_keep_production(context, progress, values, lane);
}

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
        const mass_window *window = progress->parents[k].menu->window;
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

static void find_poles(decayer *engine, task_progress *progress)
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
static double pole_factor(const task_progress *progress, const parent_progress *parent,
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

double envelope_pole_factor(const task_progress *progress)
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

static void queue_request(decayer *engine, task_progress *progress, mass_probe *probe)
{
    probe_request *request = arena_alloc(&engine->memory, 1, sizeof *request);
    *request = (probe_request){progress, probe};
    progress_queue_production(engine, progress, request);
}

static double lowest_probe_mass(const parent_progress *parent)
{
    return fmax(parent_lowest_mass(parent), lightest_probe * parent->menu->window->pole);
}

/* A slow parent beside a fast partner moves their invariant mass by more than its own shift. */
static void measure_speeds(task_progress *progress, const parent_progress *parent, double shift)
{
    for (size_t i = 0; i < progress->pole_count && shift != 0; i++) {
        nearby_pole *pole = &progress->poles[i];
        double gap = vec4_mass(sum_of_legs(progress->rest, pole->legs)) - pole->mass;
        pole->speeds[parent - progress->parents][shift > 0] = (gap - pole->gap) / shift;
    }
}

static void queue_probes(decayer *engine, task_progress *progress, parent_progress *parent)
{
    const mass_window *window = parent->menu->window;
    size_t leg = parent->result->leg;
    double room = reshuffle_room(progress->plan, leg);
    double reach =
        fmax(window->edges[MASS_BINS] - parent->event_mass, parent->event_mass - window->edges[0]);
    if (reach < narrow_window * fmin(room, window->pole))
        return;

    parent->probes[0].mass = lowest_probe_mass(parent);
    parent->probes[1].mass = fmin(window->edges[MASS_BINS], parent->event_mass + 0.9 * room);
    for (mass_probe *probe = parent->probes; probe < parent->probes + 2; probe++) {
        progress->masses[leg] = probe->mass;
        if (reshuffle_apply(progress->plan, progress->masses, progress->energy, progress->rest) >
            0) {
            probe->pole_factor = envelope_pole_factor(progress);
            probe->stretch = reshuffle_stretch(progress->plan, progress->rest);
            measure_speeds(progress, parent, probe->mass - parent->event_mass);
            queue_request(engine, progress, probe);
        }
    }
    progress->masses[leg] = parent->event_mass;
}

void envelope_probe(decayer *engine, task_progress *tasks, size_t count)
{
    batcher_begin(&engine->productions, &engine->workspace, take_probe, engine);
    for (task_progress *progress = tasks; progress < tasks + count; progress++)
        if (progress->task->event.amplitude && !progress_is_abandoned(engine, progress))
            queue_request(engine, progress, NULL);
    batcher_flush(&engine->productions);

    for (task_progress *progress = tasks; progress < tasks + count; progress++)
        if (progress->weighs_masses && !progress_is_abandoned(engine, progress)) {
            find_poles(engine, progress);
            for (size_t k = 0; k < progress->task->parent_count; k++)
                queue_probes(engine, progress, &progress->parents[k]);
        }
    batcher_flush(&engine->productions);
}

static void build_for(const task_progress *progress, parent_progress *parent)
{
    const mass_window *window = parent->menu->window;
    /* A file's rounding alone can put a narrow parent many windows from its pole. */
    double reach = window->edges[MASS_BINS] - window->pole;
    reach = fmax(reach, fabs(parent->event_mass - window->pole));
    double slope = reach > 0 ? envelope_slope / reach : 0;

    /* On either side of the event's mass: the largest growth, and how soon it is reached. */
    double growths[2] = {0, 0}, steepness[2] = {0, 0};
    for (const mass_probe *probe = parent->probes; probe < parent->probes + 2; probe++) {
        double shift = probe->mass - parent->event_mass;
        double known = probe->pole_factor * soft_factor(progress, probe->stretch);
        double growth = known > 0 ? chord_margin * (probe->ratio / known - 1) : 0;
        if (growth > 0 && shift != 0) {
            growths[shift > 0] = fmax(growths[shift > 0], growth);
            steepness[shift > 0] = fmax(steepness[shift > 0], growth / fabs(shift));
        }
    }

    double smooth[MASS_BINS + 1], poles[MASS_BINS + 1];
    for (size_t edge = 0; edge <= MASS_BINS; edge++) {
        double shift = window->edges[edge] - parent->event_mass, distance = fabs(shift);
        double chord = steepness[shift > 0] * distance, limit = growths[shift > 0];
        smooth[edge] = envelope_floor + slope * distance + (chord < limit ? chord : limit);
        poles[edge] = progress->pole_count ? pole_factor(progress, parent, shift) : 1;
    }
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        parent->envelope[bin] = smooth[bin + (smooth[bin + 1] > smooth[bin])];
        parent->pole_envelope[bin] = poles[bin + (poles[bin + 1] > poles[bin])];
    }
}

/* A lone heavy particle can only become heavier by softening its jets, whose soft singularity then
 * drives the rate: where the window reaches sqrt(s) the weight goes as dk / k and has no finite
 * integral. That is an artefact of the reshuffling, so such events leave the production's rate out
 * of the weight, as MadSpin 1 does for all. */
static bool softens_recoil(const task_progress *progress, const parent_progress *parent)
{
    return parent->probes[1].ratio > soft_recoil_ratio &&
           reshuffle_recoil_of(progress->plan, parent->result->leg).heaviest <
               light_recoil * parent->event_mass;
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

/* Nor is the integral finite if the windows reach a pole of zero width: that of t* > t g, say, when
 * the banner treats the top as stable. */
static bool reaches_stable_pole(const task_progress *progress)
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

static bool has_finite_integral(const task_progress *progress)
{
    for (size_t k = 0; k < progress->task->parent_count; k++)
        if (softens_recoil(progress, &progress->parents[k]))
            return false;
    return !reaches_stable_pole(progress);
}

/* Near threshold, lighter parents stretch the momenta many times over, and the rate of soft
 * radiation falls as a power of that while the Jacobian rises. Apart, neither has a useful bound,
 * so the power moves from the rate's test to the Jacobian's. */
static void find_soft_power(decayer *engine, task_progress *progress)
{
    double power = INFINITY;
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const mass_probe *probe = &progress->parents[k].probes[0];
        if (probe->stretch > trial_stretch && progress->plan->systems[0].count > 2)
            progress->pilot_trials = PILOT_TRIALS;
        if (probe->stretch > large_stretch && probe->ratio > 0)
            power = fmin(power, -log(probe->ratio) / log(probe->stretch));
    }
    if (power > least_soft_power && isfinite(power))
        jacobian_bound_soften(engine, progress, power);
}

void envelope_build(decayer *engine, task_progress *progress)
{
    if (progress->weighs_masses && !has_finite_integral(progress)) {
        progress->weighs_masses = false;
        progress->counts.soft_recoils++;
    }
    if (progress->weighs_masses)
        find_soft_power(engine, progress);
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        parent_progress *parent = &progress->parents[k];
        if (progress->weighs_masses)
            build_for(progress, parent);
        double sum = 0;
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            sum +=
                parent->menu->bin_rates[bin] * (parent->tilts ? parent->tilts[bin] : 1) *
                (progress->weighs_masses ? parent->envelope[bin] * parent->pole_envelope[bin] : 1);
            parent->running_rates[bin] = sum;
        }
    }
}
