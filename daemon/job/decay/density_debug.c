/* The option density_debug: each event's contraction against the amplitude of its whole chain.
 *
 * The two are equal only with the parents on their mass shells: off them, the propagator's
 * numerator is not a sum over helicities. So the check takes the production as it was read, and the
 * accepted decays rescaled to fit it. */
#include "job/decay/decay_job.h"
#include "kinematics/reshuffle.h"
#include "process/chain.h"
#include "spin/contraction.h"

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
    double offset = vec4_dot(momenta[0], momenta[0]) - pole->mass * pole->mass;
    double spread = pole->mass * pole->width;
    chain->factor *=
        subprocess_symmetry_factor(&decay->spec.process) / (offset * offset + spread * spread);
    return true;
}

/* The production as its amplitude sees it, in the helicity frame. */
static production seen_production(const production *input)
{
    production seen = *input;
    vec4 rest[MAX_LEGS];
    production_to_rest(input, rest, seen.masses);
    production_project(input, rest, seen.masses, seen.momenta);
    const amplitude *amp = input->amplitude;
    for (size_t leg = 0; leg < seen.leg_count; leg++)
        if (amp->model->particles[amp->spec.process.particles[leg]].mass == 0)
            seen.masses[leg] = 0;
    seen.in_file_frame = true;
    seen.frame = 0;
    return seen;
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

int decay_check_density(const decay_job *self, job_worker *worker, const observed_event *event,
                        decay_totals *totals, rs_error *err)
{
    const job_setup *setup = self->setup;
    const decay_task *task = event->task;
    if (!task || !task->event.amplitude || task->event.amplitude->spec.kind != AMPLITUDE_TREE ||
        setup->production.model != setup->decay.model)
        return 0;
    production seen = seen_production(event->input);
    whole_chain chain = {.spec = seen.amplitude->spec};
    chain.spec.open = 0;
    chain.factor = subprocess_symmetry_factor(&chain.spec.process);
    memcpy(chain.momenta, seen.momenta, sizeof chain.momenta);

    vec4 decay_momenta[MAX_PARENTS][MAX_LEGS];
    contraction point = {.event = &seen};
    for (size_t k = task->parent_count; k-- > 0;) {
        const decayed_parent *parent = &task->parents[k];
        const amplitude *decay = channel_amplitude(event->tables[k]->channels[parent->channel]);
        if (decay->spec.kind != AMPLITUDE_TREE ||
            !rescale_decay(decay_momenta[k], decay, parent->momenta, seen.momenta[parent->leg]) ||
            !attach(&chain, parent->leg, decay, decay_momenta[k]))
            return 0;
        point.decays[k] = (contraction_decay){decay, decay_momenta[k], seen.alpha_s};
    }
    const amplitude *whole;
    int rc = store_amplitude(setup->lease, setup->decay.model, &chain.spec, &whole, err);
    if (rc < 0 || !whole)
        return rc;

    contraction_evaluate(&point, 1, &worker->workspace);
    double contracted = point.correlated * chain.factor;
    double direct = evaluate_chain(whole, &chain, seen.alpha_s, &worker->workspace);
    double difference = fabs(contracted / direct - 1);
    if (!(difference <= setup->card.options.density_tolerance))
        return rs_fail(
            err, RS_ESYSTEM,
            "density_debug: the contraction gives %.10e and the whole chain %.10e, which "
            "differ by more than density_tolerance",
            contracted, direct);
    totals->checked++;
    totals->largest_difference = fmax(totals->largest_difference, difference);
    return 0;
}
