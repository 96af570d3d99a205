#include "weight/true_rate.h"

#include "spin/contraction.h"

/* The event with all decays but those in `skipped`. */
static void contract_decays(production *event, contraction *chain, const reweight_point *point,
                            unsigned skipped)
{
    *event = point->task->event;
    event->amplitude = point->production;
    chain->event = event;
    for (size_t k = 0, open = 0; k < point->task->parent_count; k++) {
        const amplitude *amp = point->parents[k].amplitude;
        if (!(skipped >> k & 1))
            chain->decays[open++] =
                (contraction_decay){amp, point->task->parents[k].momenta, amp->model->alpha_s};
    }
}

/* The event with the decays of `exact` attached, and those that are left to contract. */
static void attach_decays(production *whole, contraction *chain, const reweight_point *point,
                          const true_amplitude *exact)
{
    const decay_task *task = point->task;
    const subprocess *sub = &exact->amplitude->spec.process;
    const vec4 *decays[MAX_PARENTS];
    for (size_t k = 0; k < task->parent_count; k++)
        decays[k] = task->parents[k].momenta;
    contract_decays(whole, chain, point, exact->attached);
    whole->amplitude = exact->amplitude;
    whole->leg_count = sub->leg_count;
    whole->resonance_count = 0;
    whole->frame = 0;
    if (exact->keeps_alpha_s)
        whole->alpha_s = exact->amplitude->model->alpha_s;
    true_amplitude_momenta(exact, point->production, task->event.momenta, decays, whole->momenta);
    for (size_t leg = 0; leg < task->event.leg_count; leg++) {
        leg_set legs = leg_range(exact->first_legs[leg], exact->first_legs[leg + 1]);
        whole->frame |= task->event.frame >> leg & 1 ? legs : 0;
        for (size_t to = exact->first_legs[leg]; to < exact->first_legs[leg + 1]; to++)
            whole->masses[to] =
                legs & (legs - 1)
                    ? fabs(exact->amplitude->model->particles[sub->particles[to]].mass)
                    : task->event.masses[leg];
    }
}

/* `ratio` is the true rate over the contraction. As in decay/offshell/trial.c. */
static void correct(reweight_point *point, double ratio, double trust)
{
    double growth = point->drawn_rate / point->production_rate;
    double factor = trust < 1 ? pow(ratio * growth, trust) / growth : ratio;
    point->decay_rate *= factor;
    point->uncorrelated_rate *= factor;
}

typedef struct {
    reweight_point *point;
    double factor, trust;
} pending_point;

int true_rates_apply(reweight_point *points, size_t count, const offshell_settings *settings,
                     bool all_diagrams, amplitude_workspace *workspace, size_t *failed,
                     rs_error *err)
{
    arena memory = {0};
    /* For each point the true amplitude, then the contraction. Both leave out the taus' spins,
     * which follow the contraction. */
    production *events = arena_alloc(&memory, 2 * count, sizeof *events);
    contraction *chains = arena_alloc(&memory, 2 * count, sizeof *chains);
    pending_point *pending = arena_alloc(&memory, count, sizeof *pending);
    size_t waiting = 0;
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < count; i++) {
        reweight_point *point = &points[ *failed = i];
        if (!point->production || point->decay_rate == 0)
            continue;
        const amplitude *decays[MAX_PARENTS];
        for (size_t k = 0; k < point->task->parent_count; k++)
            decays[k] = point->parents[k].amplitude;
        double trust = true_amplitude_trust(point->input, settings->bw_cut, settings->has_shower);
        const true_amplitude *exact = NULL;
        if (trust > 0)
            rc = settings->find(settings->context, point->production, decays, all_diagrams, &exact,
                                err);
        if (!exact || !exact->amplitude) {
            correct(point, !exact || !exact->attached, trust);
            continue;
        }
        attach_decays(&events[2 * waiting], &chains[2 * waiting], point, exact);
        contract_decays(&events[2 * waiting + 1], &chains[2 * waiting + 1], point, 0);
        pending[waiting] = (pending_point){
            point, true_amplitude_factor(exact, point->production, events[2 * waiting].momenta),
            trust};
        waiting++;
    }
    contraction_evaluate(chains, rc == 0 ? 2 * waiting : 0, workspace);
    for (size_t i = 0; rc == 0 && i < waiting; i++) {
        reweight_point *point = pending[i].point;
        point->lost |= chains[2 * i].lost;
        correct(point, pending[i].factor * chains[2 * i].correlated / chains[2 * i + 1].correlated,
                pending[i].trust);
    }
    arena_free(&memory);
    return rc;
}
