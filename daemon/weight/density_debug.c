/* The option density_debug: each event's contraction against the amplitude of its whole chain.
 *
 * The two are equal only with the parents on real mass shells: elsewhere the propagator's numerator
 * is not a sum over helicities. So the check puts the production's parents on their poles, and
 * rescales the accepted decays to fit. Both sides use one model: that of the decays, with real
 * masses, and with no resonance so narrow that rounding in p^2 decides its propagator. */
#include <inttypes.h>

#include "kinematics/breit_wigner.h"
#include "kinematics/reshuffle.h"
#include "process/chain.h"
#include "spin/contraction.h"
#include "weight/weight.h"

/* Shares of the mass: a width below the first is replaced by the second. */
static const double narrow_width = 1e-3, stand_in_width = 0.1;

/* Of a batch, or of the job. */
typedef struct {
    job_setup *setup;
    uint64_t events, checked;
    double largest_difference;
} density_checks;

typedef struct {
    amplitude_spec spec; /* of the whole chain */
    vec4 momenta[MAX_LEGS];
    double factor; /* from the contraction to the chain: propagators and symmetry factors */
} whole_chain;

/* False if the products do not fit into the new parent. */
static bool rescale_decay(vec4 *out, const amplitude *decay, const vec4 *momenta, vec4 parent)
{
    const subprocess *sub = &decay->spec.process;
    double masses[MAX_LEGS] = {0}, old_mass = vec4_mass(momenta[0]), new_mass = vec4_mass(parent);
    for (size_t leg = 1; leg < sub->leg_count; leg++) {
        out[leg] = vec4_to_rest(momenta[leg], momenta[0], old_mass);
        masses[leg] = fabs(decay->model->particles[sub->particles[leg]].mass);
    }
    reshuffle_plan plan;
    reshuffle_prepare(&plan, leg_range(1, sub->leg_count), out, masses, NULL, 0);
    if (reshuffle_apply(&plan, masses, new_mass, out) == 0)
        return false;
    out[0] = parent;
    for (size_t leg = 1; leg < sub->leg_count; leg++)
        out[leg] = vec4_from_rest(out[leg], parent, new_mass);
    return true;
}

static bool attach(whole_chain *chain, size_t leg, const amplitude *decay, const vec4 *momenta)
{
    subprocess *sub = &chain->spec.process;
    size_t after = sub->leg_count - leg - 1, products = decay->spec.process.leg_count - 1;
    if (!chain_attach(sub, leg, &decay->spec.process))
        return false;
    memmove(&chain->momenta[leg + products], &chain->momenta[leg + 1], after * sizeof(vec4));
    memcpy(&chain->momenta[leg], &momenta[1], products * sizeof(vec4));

    const model_particle *pole = &decay->model->particles[decay->spec.process.particles[0]];
    chain->factor *= subprocess_symmetry_factor(&decay->spec.process) /
                     breit_wigner_denominator_at(momenta[0], pole->mass, pole->width);
    return true;
}

/* False if the parents do not fit into the event at their poles. A lone one takes its energy along.
 */
static bool move_to_poles(const production *event, vec4 *cm, double *masses)
{
    const amplitude *amp = event->amplitude;
    double wanted[MAX_LEGS] = {0};
    for (size_t leg = 0; leg < event->leg_count; leg++)
        wanted[leg] = amp->spec.open >> leg & 1
                          ? amp->model->particles[amp->spec.process.particles[leg]].card_mass
                          : masses[leg];
    size_t first = event->incoming_count;
    bool is_lone = first == 2 && event->leg_count == 3;
    double energy = is_lone ? wanted[first] : sum_of_legs(cm, leg_range(0, first)).e;
    reshuffle_plan plan;
    reshuffle_prepare(&plan, is_lone ? leg_range(0, first) : leg_range(first, event->leg_count), cm,
                      masses, event->resonances, is_lone ? 0 : event->resonance_count);
    if (is_lone)
        cm[first] = (vec4){energy, 0, 0, 0};
    bool fits = reshuffle_apply(&plan, wanted, energy, cm) > 0;
    memcpy(masses, wanted, event->leg_count * sizeof *masses);
    return fits;
}

/* Turns `event` into the production as its amplitude sees it, in the helicity frame. */
static bool project_production(production *event)
{
    production projected = *event;
    vec4 cm[MAX_LEGS];
    production_to_rest(event, cm, projected.masses);
    if (!move_to_poles(event, cm, projected.masses))
        return false;
    production_project(event, cm, projected.masses, projected.momenta);
    const amplitude *amp = event->amplitude;
    for (size_t leg = 0; leg < projected.leg_count; leg++)
        if (amp->model->particles[amp->spec.process.particles[leg]].mass == 0)
            projected.masses[leg] = 0;
    projected.in_file_frame = true;
    projected.frame = 0;
    *event = projected;
    return true;
}

static double evaluate_chain(const amplitude *amp, const whole_chain *chain, double alpha_s,
                             amplitude_workspace *workspace)
{
    amplitude_points points = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        for (size_t leg = 0; leg < chain->spec.process.leg_count; leg++)
            lane_vec4_set(&points.momenta[leg], lane, chain->momenta[leg]);
        points.alpha_s[lane] = alpha_s;
    }
    amplitude_result result = {0};
    double trace[LANES];
    amp->evaluate(amp, &points, 1, workspace, &result);
    amplitude_trace(amp, &result, trace);
    return trace[0] * subprocess_symmetry_factor(&chain->spec.process);
}

/* The production, then the decay of each parent. */
typedef struct {
    size_t count;
    const amplitude *items[1 + MAX_PARENTS];
} step_list;

/* False if the steps make no tree whose cut propagators are sums over helicities. */
static bool list_steps(step_list *steps, const job_models *models, const decayed_event *event)
{
    const decay_task *task = event->task;
    if (!task || !task->event.amplitude || models->production.tables != models->decay.tables)
        return false;
    *steps = (step_list){1, {task->event.amplitude}};
    for (size_t k = 0; k < task->parent_count; k++)
        steps->items[steps->count++] =
            channel_amplitude(event->tables[k]->channels[task->parents[k].channel]);
    for (size_t i = 0; i < steps->count; i++) {
        const amplitude *amp = steps->items[i];
        if (amp->spec.kind != AMPLITUDE_TREE ||
            (i > 0 && amp->model->particles[amp->spec.process.particles[0]].propagator))
            return false;
    }
    return true;
}

/* Compiles the steps anew in the model of the check. One that has no diagram there becomes NULL. */
static int change_model(step_list *steps, const job_models *models, rs_error *err)
{
    arena memory = {0};
    RS_ARRAY(model_override) widths = {0};
    const model *m = models->decay.model;
    for (const model_particle *p = m->particles; p < m->particles + m->particle_count; p++)
        if (p->pdg > 0 && p->width > 0 && p->width < narrow_width * p->card_mass)
            ARENA_PUSH(&memory, widths,
                       (model_override){override_target(&memory, "width", p->pdg),
                                        stand_in_width * p->card_mass, false, "density_debug"});
    job_model source = models->decay;
    source.settings.complex_mass_scheme = false;
    int rc = models_vary(models, &source, widths.items, widths.count, &m, err);
    arena_free(&memory);
    for (size_t i = 0; rc == 0 && i < steps->count; i++)
        rc = store_amplitude(models->cache, m, &steps->items[i]->spec, &steps->items[i], err);
    return rc;
}

static int check_event(density_checks *checks, const decayed_event *event,
                       amplitude_workspace *workspace, rs_error *err)
{
    const job_setup *setup = checks->setup;
    const decay_task *task = event->task;
    step_list steps;
    if (!list_steps(&steps, &setup->models, event))
        return 0;
    if (change_model(&steps, &setup->models, err) < 0)
        return err->code;
    production projected = *event->input;
    projected.amplitude = steps.items[0];
    if (!projected.amplitude || !project_production(&projected))
        return 0;
    whole_chain chain = {.spec = projected.amplitude->spec};
    chain.spec.open = 0;
    chain.factor = subprocess_symmetry_factor(&chain.spec.process);
    memcpy(chain.momenta, projected.momenta, sizeof chain.momenta);

    vec4 decay_momenta[MAX_PARENTS][MAX_LEGS];
    contraction point = {.event = &projected};
    for (size_t k = task->parent_count; k-- > 0;) {
        const decayed_parent *parent = &task->parents[k];
        const amplitude *decay = steps.items[1 + k];
        if (!decay ||
            !rescale_decay(decay_momenta[k], decay, parent->momenta,
                           projected.momenta[parent->leg]) ||
            !attach(&chain, parent->leg, decay, decay_momenta[k]))
            return 0;
        point.decays[k] = (contraction_decay){decay, decay_momenta[k], projected.alpha_s};
    }
    const amplitude *whole;
    int rc =
        store_amplitude(setup->models.cache, projected.amplitude->model, &chain.spec, &whole, err);
    if (rc < 0 || !whole)
        return rc;

    contraction_evaluate(&point, 1, workspace);
    double contracted = point.correlated * chain.factor;
    double direct = evaluate_chain(whole, &chain, projected.alpha_s, workspace);
    double difference = contracted == direct ? 0 : fabs(contracted / direct - 1);
    if (!(difference <= setup->inputs.card.options.density_tolerance))
        return rs_fail(
            err, RS_ESYSTEM,
            "density_debug: the contraction gives %.10e and the whole chain %.10e, which "
            "differ by more than density_tolerance",
            contracted, direct);
    checks->checked++;
    checks->largest_difference = fmax(checks->largest_difference, difference);
    return 0;
}

static int debug_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    (void)request, (void)err;
    if (setup->inputs.card.options.density_debug &&
        setup->inputs.card.options.spinmode != SPINMODE_NONE)
        *state = arena_copy(&setup->memory, &(density_checks){.setup = setup}, 1,
                            sizeof(density_checks));
    return 0;
}

static int debug_weigh(void *state, weight_batch *batch, rs_error *err)
{
    density_checks *checks = batch->counts = arena_alloc(batch->memory, 1, sizeof *checks);
    *checks = (density_checks){.setup = ((density_checks *)state)->setup, .events = batch->count};
    for (batch->failed = 0; batch->failed < batch->count; batch->failed++)
        if (check_event(checks, &batch->events[batch->failed], batch->workspace, err) < 0)
            return err->code;
    return 0;
}

static void debug_absorb(void *state, const void *counts)
{
    density_checks *sum = state;
    const density_checks *part = counts;
    sum->events += part->events;
    sum->checked += part->checked;
    sum->largest_difference = fmax(sum->largest_difference, part->largest_difference);
}

static void debug_summarise(void *state, json_t *summary)
{
    (void)summary;
    const density_checks *sum = state;
    if (sum->checked > 0)
        job_note(&sum->setup->notes,
                 "density_debug: the contraction and the amplitude of the whole chain agree to "
                 "%.1e in %" PRIu64 " of %" PRIu64 " events",
                 sum->largest_difference, sum->checked, sum->events);
    if (sum->checked < sum->events)
        job_warn(&sum->setup->notes,
                 "density_debug could not check %" PRIu64 " of %" PRIu64 " events: it needs one "
                 "model, tree amplitudes of at most %d legs in all, standard propagators for the "
                 "parents, and room for their pole masses",
                 sum->events - sum->checked, sum->events, MAX_LEGS);
}

const weight_source source_density_debug = {
    .open = debug_open, .weigh = debug_weigh, .absorb = debug_absorb, .summarise = debug_summarise};
