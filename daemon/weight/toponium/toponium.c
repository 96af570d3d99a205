#include "weight/toponium/toponium.h"

#include "spin/contraction.h"

enum {
    PDG_TOP = 6
};

static const double CASIMIR = 4.0 / 3;

/* The region of Fuks et al., in units of the top's mass. The weight acts in full inside it, and not
 * at all from twice these limits on. */
static const double LOWEST_ENERGY = -6.0 / 173, HIGHEST_ENERGY = 4.0 / 173,
                    HIGHEST_MOMENTUM = 50.0 / 173;

static const model_particle *decayed_particle(const decay_plan *plan, int pdg)
{
    for (size_t i = 0; i < plan->species_count; i++)
        if (plan->species[i].pdg == pdg)
            return &plan->models.decay.model->particles[plan->species[i].particle];
    return NULL;
}

int toponium_prepare(toponium *self, const weight_context *context, double alpha_s, rs_error *err)
{
    job_setup *setup = context->setup;
    if (setup->inputs.card.options.spinmode != SPINMODE_OFFSHELL)
        return rs_fail(err, RS_EINPUT,
                       "it needs spinmode offshell: toponium lies below the pair's threshold, "
                       "where spinmode %s has no events",
                       spinmode_name(setup->inputs.card.options.spinmode));
    const model_particle *top = decayed_particle(context->plan, PDG_TOP);
    if (!top || !decayed_particle(context->plan, -PDG_TOP))
        return rs_fail(err, RS_EINPUT, "it needs decays of both the top and the antitop");
    *self =
        (toponium){setup, context->plan->species, {fabs(top->mass), top->width, CASIMIR * alpha_s}};
    if (!(top->width >= green_least_width(&self->pair)))
        return rs_fail(err, RS_EINPUT,
                       "the top's width of %g GeV is below the limit of %.2g GeV: such narrow "
                       "bound states decay in other ways",
                       top->width, green_least_width(&self->pair));
    job_note(&setup->notes,
             "toponium: colour-singlet top pairs near threshold feel a Coulomb potential with "
             "alpha_s = %g, for a mass of %g GeV and a width of %g GeV",
             alpha_s, self->pair.mass, self->pair.width);
    return 0;
}

/* 1 up to t = 1 and 0 from t = 2, with no kink. */
static double fade(double t)
{
    double u = fmin(fmax(t - 1, 0), 1);
    return 1 - u * u * (3 - 2 * u);
}

/* The share of the event's |M|^2, with these decays, in which the two legs are a colour singlet. */
static int singlet_share(const toponium *self, const decayed_event *event, leg_set pair,
                         amplitude_workspace *workspace, double *share, rs_error *err)
{
    const decay_task *task = event->task;
    const amplitude *whole = event->input->amplitude;
    if (!whole || whole->spec.kind != AMPLITUDE_TREE)
        return rs_fail(err, RS_EINPUT, "the top pair's production has no tree amplitude");
    amplitude_spec spec = whole->spec;
    spec.singlet = pair;
    production events[2] = {task->event, task->event};
    events[0].amplitude = whole;
    if (store_amplitude(self->setup->models.cache, whole->model, &spec, &events[1].amplitude, err) <
        0)
        return err->code;
    *share = 0;
    if (!events[1].amplitude || !events[1].amplitude->row_count)
        return 0;

    contraction points[2] = {{.event = &events[0]}, {.event = &events[1]}};
    for (size_t k = 0; k < task->parent_count; k++) {
        const decayed_parent *parent = &task->parents[k];
        const amplitude *decay = channel_amplitude(event->tables[k]->channels[parent->channel]);
        points[0].decays[k] = points[1].decays[k] =
            (contraction_decay){decay, parent->momenta, decay->model->alpha_s};
    }
    contraction_evaluate(points, 2, workspace);
    *share = points[1].correlated / points[0].correlated;
    return 0;
}

/* Such an event's weight holds the one-loop correction, and with it one Coulomb exchange. */
static bool is_born_of_nlo(const job_models *models, const production *event)
{
    for (size_t i = 0; i < models->process_count; i++)
        if (models->processes[i].kind == PROCESS_NLO &&
            models->processes[i].leg_count == event->leg_count)
            return true;
    return false;
}

static double pair_momentum(vec4 first, vec4 second)
{
    vec4 sum = vec4_add(first, second);
    vec4 at_rest = vec4_to_rest(first, sum, vec4_mass(sum));
    return sqrt(at_rest.x * at_rest.x + at_rest.y * at_rest.y + at_rest.z * at_rest.z);
}

/* The first order of the Sommerfeld factor, for the pair as the generator made it. */
static double one_exchange(const toponium *self, const production *input, size_t top,
                           size_t antitop)
{
    double momentum = pair_momentum(input->momenta[top], input->momenta[antitop]);
    return M_PI * CASIMIR * input->alpha_s * self->pair.mass / (2 * fmax(momentum, 1e-9));
}

static int weigh_pair(const toponium *self, const decayed_event *event, size_t top, size_t antitop,
                      amplitude_workspace *workspace, double *factor, rs_error *err)
{
    const vec4 *p = event->task->event.momenta;
    double mass = self->pair.mass, energy = vec4_mass(vec4_add(p[top], p[antitop])) - 2 * mass;
    double momentum = pair_momentum(p[top], p[antitop]);
    double nearness = fade(energy / (mass * (energy < 0 ? LOWEST_ENERGY : HIGHEST_ENERGY))) *
                      fade(momentum / (mass * HIGHEST_MOMENTUM));
    double share = 0;
    leg_set pair = (leg_set)(1U << top | 1U << antitop);
    if (nearness > 0 && singlet_share(self, event, pair, workspace, &share, err) < 0)
        return err->code;
    if (share == 0)
        return 0;
    double complex ratio = green_ratio(&self->pair, energy, momentum);
    double bound = 1 + share * (creal(ratio * conj(ratio)) - 1), generated = 1;
    if (is_born_of_nlo(&self->setup->models, event->input))
        generated += share * one_exchange(self, event->input, top, antitop);
    *factor *= 1 + nearness * (bound / generated - 1);
    return 0;
}

int toponium_factor(const toponium *self, const decayed_event *event,
                    amplitude_workspace *workspace, double *factor, rs_error *err)
{
    *factor = 1;
    const decay_task *task = event->task;
    size_t count = task ? task->parent_count : 0;
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            if (self->species[event->species[a]].pdg == PDG_TOP &&
                self->species[event->species[b]].pdg == -PDG_TOP &&
                weigh_pair(self, event, task->parents[a].leg, task->parents[b].leg, workspace,
                           factor, err) < 0)
                return err->code;
    return 0;
}
