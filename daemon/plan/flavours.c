/* What the flavours of channels mean to the card's `require`. */
#include <stdlib.h>

#include "model/measured.h"
#include "plan/steps.h"

void plan_require(decay_plan *plan, const condition *c)
{
    plan->condition = c;
    tau_groups_find(&plan->tau_groups, c);
}

static int compare_taus(const void *first, const void *second)
{
    const pending_tau *a = first, *b = second;
    return a->pdg != b->pdg ? a->pdg - b->pdg : (a->modes > b->modes) - (a->modes < b->modes);
}

channel_flavours plan_channel_flavours(const decay_plan *plan, const plan_channel *channel)
{
    channel_flavours result = {0};
    if (!plan->condition || !channel->channel)
        return result;
    const amplitude *amp = channel_amplitude(channel->channel);
    const subprocess *decay = &amp->spec.process;
    result.tally.is_open = channel->higgs_count > 0;
    for (size_t leg = 1; leg < decay->leg_count; leg++) {
        int pdg = amp->model->particles[decay->particles[leg]].pdg;
        tau_mode_set modes = decay->tau_modes[leg];
        if (!modes && abs(pdg) == PDG_TAU && plan->models.inputs->card.options.decay_taus)
            modes = TAU_ALL_MODES;
        if (modes && plan->tau_groups.are_counted)
            result.taus[result.tau_count++] = (pending_tau){pdg, modes};
        else if (!modes && !(pdg == CODE_HIGGS && channel->higgs_count))
            tally_add_particle(&result.tally, plan->condition, pdg);
    }
    qsort(result.taus, result.tau_count, sizeof *result.taus, compare_taus);
    return result;
}

bool channel_flavours_equal(const channel_flavours *a, const channel_flavours *b)
{
    bool equal = a->tau_count == b->tau_count && tally_equals(&a->tally, &b->tally);
    for (size_t i = 0; equal && i < a->tau_count; i++)
        equal = compare_taus(&a->taus[i], &b->taus[i]) == 0;
    return equal;
}

flavour_tally plan_tally_before_taus(const decay_plan *plan, const parent_set *set,
                                     const plan_table *const *tables)
{
    flavour_tally tally = set->others;
    for (size_t k = 0; k < set->parent_count; k++)
        tally_add(&tally, plan->condition, &tables[k]->flavours.tally);
    return tally;
}

double plan_assignment_share(const decay_plan *plan, const parent_set *set,
                             const channel_assignment *assignment)
{
    if (!plan->condition)
        return 1;
    pending_tau taus[MAX_PARENTS * MAX_LEGS];
    size_t count = 0;
    for (size_t k = 0; k < set->parent_count; k++)
        for (size_t i = 0; i < assignment->tables[k]->flavours.tau_count; i++)
            taus[count++] = assignment->tables[k]->flavours.taus[i];
    flavour_tally tally = plan_tally_before_taus(plan, set, assignment->tables);
    return condition_share(plan->condition, &plan->tau_groups, &tally, taus, count, NULL);
}
