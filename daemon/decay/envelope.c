/* An upper estimate of Tr rho(masses) / Tr rho(event), for each event anew: a product of one
 * function of each parent's mass, from probes at the ends of its window. Bounds taken over many
 * events fail where this ratio is unusual, at threshold and beside a pole. */
#include "decay/progress.h"

/* The estimate is floor + slope * (distance from the event's mass, over the half window) above the
 * chord to the probe, itself steepened by `chord_margin`. */
static const double envelope_floor = 1.02;
static const double envelope_slope = 0.5;
static const double chord_margin = 1.5;

/* A heavier parent softens the jets, which raises the rate well before any pole does. So only a
 * pole factor beyond this one is trusted to explain the upper probe. */
static const double upper_pole_doubt = 3;

/* A window this narrow, against the mass and the kinetic energy, needs no probes. */
static const double narrow_window = 1e-4;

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

static void queue_request(decayer *engine, task_progress *progress, mass_probe *probe)
{
    probe_request *request = arena_alloc(&engine->memory, 1, sizeof *request);
    *request = (probe_request){progress, probe};
    progress_queue_production(engine, progress, request);
}

double lowest_probe_mass(const parent_progress *parent)
{
    return fmax(parent_lowest_mass(parent), lightest_probe * parent->table->window->pole);
}

static void queue_probes(decayer *engine, task_progress *progress, parent_progress *parent)
{
    const mass_window *window = parent->table->window;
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
            probe->pole_factor = poles_factor_of_trial(progress);
            probe->stretch = reshuffle_stretch(progress->plan, progress->rest);
            poles_measure_speeds(progress, parent, probe->mass - parent->event_mass);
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
            poles_find(engine, progress);
            for (size_t k = 0; k < progress->task->parent_count; k++)
                queue_probes(engine, progress, &progress->parents[k]);
        }
    batcher_flush(&engine->productions);
}

static void build_for(const task_progress *progress, parent_progress *parent)
{
    const mass_window *window = parent->table->window;
    /* A file's rounding alone can put a narrow parent many windows from its pole. */
    double reach = window->edges[MASS_BINS] - window->pole;
    reach = fmax(reach, fabs(parent->event_mass - window->pole));
    double slope = reach > 0 ? envelope_slope / reach : 0;

    /* On either side of the event's mass: the largest growth, and how soon it is reached. */
    double growths[2] = {0, 0}, steepness[2] = {0, 0};
    for (const mass_probe *probe = parent->probes; probe < parent->probes + 2; probe++) {
        double shift = probe->mass - parent->event_mass;
        double known = shift > 0 && probe->pole_factor > 0
                           ? fmax(probe->pole_factor / upper_pole_doubt, 1)
                           : probe->pole_factor;
        known *= soft_factor(progress, probe->stretch);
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
        poles[edge] = progress->pole_count ? poles_factor_of_shift(progress, parent, shift) : 1;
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

static bool has_finite_integral(const task_progress *progress)
{
    for (size_t k = 0; k < progress->task->parent_count; k++)
        if (softens_recoil(progress, &progress->parents[k]))
            return false;
    return !poles_include_stable(progress);
}

/* Near threshold, lighter parents stretch the momenta many times over, and the rate of soft
 * radiation falls as a power of that while the Jacobian rises. Apart, neither has a useful bound,
 * so the power moves from the rate's test to the Jacobian's. */
static void find_soft_power(decayer *engine, task_progress *progress)
{
    if (progress->plan->systems[0].count < 3) /* a pair has no radiation */
        return;
    double power = INFINITY;
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const mass_probe *probe = &progress->parents[k].probes[0];
        if (probe->stretch > trial_stretch)
            progress->pilot_trials = PILOT_TRIALS;
        if (probe->stretch > large_stretch && probe->ratio > 0)
            power = fmin(power, -log(probe->ratio) / log(probe->stretch));
    }
    if (power > least_soft_power && isfinite(power))
        jacobian_bound_soften(engine, progress, power);
}

/* No parent is heavier than with all of the kinetic energy and the others at their lightest. A wide
 * resonance would otherwise spend nearly all its trials above that, where its rate is largest. */
static double highest_mass(const task_progress *progress, const parent_progress *parent)
{
    if (!progress->reshuffles)
        return INFINITY;
    double mass = parent->event_mass + reshuffle_room(progress->plan, parent->result->leg);
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const parent_progress *other = &progress->parents[k];
        if (other != parent)
            mass += fmax(other->event_mass - parent_lowest_mass(other), 0);
    }
    return mass;
}

static void sum_rates(task_progress *progress)
{
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        parent_progress *parent = &progress->parents[k];
        if (progress->weighs_masses)
            build_for(progress, parent);
        double sum = 0, highest = highest_mass(progress, parent);
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            if (parent->table->window->edges[bin] < highest)
                sum += parent->table->bin_rates[bin] * (parent->tilts ? parent->tilts[bin] : 1) *
                       (progress->weighs_masses ? parent->envelope[bin] * parent->pole_envelope[bin]
                                                : 1);
            parent->running_rates[bin] = sum;
        }
    }
}

void envelope_give_up(task_progress *progress)
{
    progress->weighs_masses = false;
    progress->pilot_trials = 0;
    progress->counts.soft_recoils++;
    sum_rates(progress);
}

void envelope_build(decayer *engine, task_progress *progress)
{
    if (progress->weighs_masses && !has_finite_integral(progress)) {
        envelope_give_up(progress);
        return;
    }
    if (progress->weighs_masses)
        find_soft_power(engine, progress);
    sum_rates(progress);
}
