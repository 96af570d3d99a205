/* What the flavours of channels mean to the card's `require`. */
#include <stdlib.h>

#include "model/measured.h"
#include "plan/steps.h"

enum {
    MAX_HIGGS_WAYS = 20000
};

void plan_require(decay_plan *plan, const condition *c)
{
    plan->condition = c;
    late_outcomes_of_taus(&plan->late, c);
}

static int compare_taus(const void *first, const void *second)
{
    const late_decay *a = first, *b = second;
    return a->pdg != b->pdg ? a->pdg - b->pdg : (a->modes > b->modes) - (a->modes < b->modes);
}

channel_flavours plan_channel_flavours(const decay_plan *plan, const plan_channel *channel)
{
    channel_flavours result = {0};
    if (!plan->condition || !channel->channel)
        return result;
    const amplitude *amp = channel_amplitude(channel->channel);
    const subprocess *decay = &amp->spec.process;
    for (size_t leg = 1; leg < decay->leg_count; leg++) {
        int pdg = amp->model->particles[decay->particles[leg]].pdg;
        tau_mode_set modes = decay->tau_modes[leg];
        if (!modes && abs(pdg) == PDG_TAU && plan->models.inputs->card.options.decay_taus)
            modes = TAU_ALL_MODES;
        if (modes && plan->late.counts_taus)
            result.taus[result.tau_count++] = (late_decay){.pdg = pdg, .modes = modes};
        else if (pdg == CODE_HIGGS && channel->higgs_count)
            result.higgs_count++;
        else if (!modes)
            flavour_counts_add_particle(&result.multiplicity, plan->condition, pdg);
    }
    qsort(result.taus, result.tau_count, sizeof *result.taus, compare_taus);
    return result;
}

bool channel_flavours_equal(const channel_flavours *a, const channel_flavours *b)
{
    bool equal = a->tau_count == b->tau_count && a->higgs_count == b->higgs_count &&
                 flavour_counts_equal(&a->multiplicity, &b->multiplicity);
    for (size_t i = 0; equal && i < a->tau_count; i++)
        equal = compare_taus(&a->taus[i], &b->taus[i]) == 0;
    return equal;
}

flavour_counts plan_count_before_late(const decay_plan *plan, const parent_set *set,
                                      const plan_table *const *tables)
{
    flavour_counts multiplicity = set->others;
    for (size_t k = 0; k < set->parent_count; k++)
        flavour_counts_add(&multiplicity, plan->condition, &tables[k]->flavours.multiplicity);
    return multiplicity;
}

double plan_assignment_share(const decay_plan *plan, const parent_set *set,
                             const channel_assignment *assignment)
{
    if (!plan->condition)
        return 1;
    late_decay decays[MAX_LATE_DECAYS];
    size_t count = 0;
    for (size_t k = 0; k < set->parent_count; k++) {
        const channel_flavours *flavours = &assignment->tables[k]->flavours;
        for (size_t i = 0; i < flavours->tau_count; i++)
            decays[count++] = flavours->taus[i];
        for (size_t i = 0; i < flavours->higgs_count; i++)
            decays[count++] = (late_decay){.pdg = CODE_HIGGS};
    }
    flavour_counts multiplicity = plan_count_before_late(plan, set, assignment->tables);
    return condition_share(plan->condition, &plan->late, &multiplicity, decays, count, NULL);
}

/* One way for each choice of groups for the taus from number `tau` on. */
static void add_ways(decay_plan *plan, higgs_recipe recipe, struct higgs_way way, size_t tau)
{
    if (tau == recipe.table->flavours.tau_count) {
        ARENA_PUSH(&plan->memory, plan->late.higgs_ways, way);
        ARENA_PUSH(&plan->memory, plan->higgs_recipes, recipe);
        return;
    }
    late_decay whole = recipe.table->flavours.taus[tau];
    size_t side = whole.pdg < 0;
    for (size_t g = 0; g < plan->late.counts[side]; g++) {
        const struct tau_group *group = &plan->late.groups[side][g];
        recipe.taus[tau] = (late_decay){.pdg = whole.pdg, .modes = whole.modes & group->modes};
        struct higgs_way next = way;
        next.share *= tau_modes_share(recipe.taus[tau].modes) / tau_modes_share(whole.modes);
        flavour_counts_add(&next.multiplicity, plan->condition, &group->multiplicity);
        if (next.share > 0 && plan->higgs_recipes.count <= MAX_HIGGS_WAYS)
            add_ways(plan, recipe, next, tau + 1);
    }
}

int plan_add_higgs_ways(decay_plan *plan, const plan_table *table, double share, rs_error *err)
{
    add_ways(plan, (higgs_recipe){.table = table},
             (struct higgs_way){table->flavours.multiplicity, share}, 0);
    if (plan->higgs_recipes.count > MAX_HIGGS_WAYS)
        return rs_fail(err, RS_EINPUT,
                       "require tells too many decays of a Higgs boson within a chain apart");
    return 0;
}
