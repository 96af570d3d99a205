/* The option density_debug: each event's contraction against the amplitude of its whole chain.
 *
 * The two are equal only with the parents on their mass shells: off them, the propagator's
 * numerator is not a sum over helicities. So the check takes the production as it was read, and the
 * accepted decays rescaled to fit it. */
#include <inttypes.h>

#include "kinematics/breit_wigner.h"
#include "kinematics/reshuffle.h"
#include "process/chain.h"
#include "spin/contraction.h"
#include "weight/weight.h"

/* Of a batch, or of the job. */
typedef struct {
    job_setup *setup;
    const model *model; /* of a batch: where both sides are evaluated */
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

/* The production as its amplitude sees it, in the helicity frame. */
static production project_production(const production *input)
{
    production projected = *input;
    vec4 cm[MAX_LEGS];
    production_to_rest(input, cm, projected.masses);
    production_project(input, cm, projected.masses, projected.momenta);
    const amplitude *amp = input->amplitude;
    for (size_t leg = 0; leg < projected.leg_count; leg++)
        if (amp->model->particles[amp->spec.process.particles[leg]].mass == 0)
            projected.masses[leg] = 0;
    projected.in_file_frame = true;
    projected.frame = 0;
    return projected;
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

/* Rounding in p^2 swamps the propagator of a long-lived particle. The identity holds for any width,
 * so both its sides are evaluated in a model where none is that narrow. */
static int broaden_model(const job_setup *setup, arena *memory, const model **out, rs_error *err)
{
    static const double narrowest = 1e-6; /* width over mass */
    const model *m = *out = setup->models.decay.model;
    RS_ARRAY(model_override) widths = {0};
    for (const model_particle *p = m->particles; p < m->particles + m->particle_count; p++)
        if (p->pdg > 0 && p->width > 0 && p->width < narrowest * p->card_mass)
            ARENA_PUSH(memory, widths,
                       (model_override){.target = override_target(memory, "width", p->pdg),
                                        .value = narrowest * p->card_mass,
                                        .source = "density_debug"});
    if (widths.count == 0)
        return 0;
    return models_vary(&setup->models, &setup->models.decay, widths.items, widths.count, out, err);
}

static int move_to_model(const density_checks *checks, const amplitude **amp, rs_error *err)
{
    if ((*amp)->model == checks->model)
        return 0;
    return store_amplitude(checks->setup->models.cache, checks->model, &(*amp)->spec, amp, err);
}

static int check_event(density_checks *checks, const decayed_event *event,
                       amplitude_workspace *workspace, rs_error *err)
{
    const job_setup *setup = checks->setup;
    const decay_task *task = event->task;
    if (!task || !task->event.amplitude || task->event.amplitude->spec.kind != AMPLITUDE_TREE ||
        setup->models.production.model != setup->models.decay.model)
        return 0;
    production projected = project_production(event->input);
    if (move_to_model(checks, &projected.amplitude, err) < 0)
        return err->code;
    whole_chain chain = {.spec = projected.amplitude->spec};
    chain.spec.open = 0;
    chain.factor = subprocess_symmetry_factor(&chain.spec.process);
    memcpy(chain.momenta, projected.momenta, sizeof chain.momenta);

    vec4 decay_momenta[MAX_PARENTS][MAX_LEGS];
    contraction point = {.event = &projected};
    for (size_t k = task->parent_count; k-- > 0;) {
        const decayed_parent *parent = &task->parents[k];
        const amplitude *decay = channel_amplitude(event->tables[k]->channels[parent->channel]);
        if (move_to_model(checks, &decay, err) < 0)
            return err->code;
        if (decay->spec.kind != AMPLITUDE_TREE ||
            !rescale_decay(decay_momenta[k], decay, parent->momenta,
                           projected.momenta[parent->leg]) ||
            !attach(&chain, parent->leg, decay, decay_momenta[k]))
            return 0;
        point.decays[k] = (contraction_decay){decay, decay_momenta[k], projected.alpha_s};
    }
    const amplitude *whole;
    int rc = store_amplitude(setup->models.cache, checks->model, &chain.spec, &whole, err);
    if (rc < 0 || !whole)
        return rc;

    contraction_evaluate(&point, 1, workspace);
    double contracted = point.correlated * chain.factor;
    double direct = evaluate_chain(whole, &chain, projected.alpha_s, workspace);
    double difference = fabs(contracted / direct - 1);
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
    batch->failed = batch->count;
    if (broaden_model(checks->setup, batch->memory, &checks->model, err) < 0)
        return err->code;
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
    job_note(&sum->setup->notes,
             "density_debug: the contraction and the amplitude of the whole chain agree to "
             "%.1e in %" PRIu64 " of %" PRIu64 " events. The others have no such amplitude",
             sum->largest_difference, sum->checked, sum->events);
}

const weight_source source_density_debug = {
    .open = debug_open, .weigh = debug_weigh, .absorb = debug_absorb, .summarise = debug_summarise};
