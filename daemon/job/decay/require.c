#include "job/decay/require.h"

#include <inttypes.h>
#include <stdlib.h>

#include "job/decay/stages.h"

enum {
    MOST_GUESSED_PARENTS = 4
};

/* "count(ta+ ta-) == 0" always holds if taus decay, which its author hardly means. */
static void warn_of_decayed_particles(const decay_job *self)
{
    const decay_plan *plan = self->plan;
    for (size_t i = 0; i < plan->species_count; i++) {
        const char *name = plan->models.decay.model->particles[plan->species[i].particle].name;
        for (size_t k = 0; k < plan->condition->selection_count; k++)
            if (selection_has(&plan->condition->selections[k], plan->species[i].pdg))
                job_warn(plan->notes,
                         "require names %s, which the card decays. Only final particles count, so "
                         "name its products",
                         name);
    }
}

static void note_invisible(const decay_job *self, const selection *invisible)
{
    const model *m = self->setup->models.decay.model;
    rs_buffer names = {0};
    for (size_t i = 0; i < invisible->pdgs.count; i++) {
        int particle = model_find_pdg(m, invisible->pdgs.items[i]);
        if (particle >= 0)
            rs_buffer_printf(&names, " %s", m->particles[particle].name);
    }
    job_note(&self->setup->notes, "met is the transverse momentum of%s together",
             rs_buffer_string(&names));
    rs_buffer_free(&names);
}

int require_open(decay_job *self, rs_error *err)
{
    job_setup *setup = self->setup;
    const card *commands = &setup->inputs.card;
    if (commands->conditions.count == 0)
        return 0;
    if (commands->options.onlyhelicity)
        return rs_fail(err, RS_EINPUT, "require needs decays, and onlyhelicity makes none");
    condition *all = arena_alloc(&setup->memory, 1, sizeof *all);
    for (size_t i = 0; i < commands->conditions.count; i++) {
        const card_statement *line = &commands->conditions.items[i];
        if (condition_add(all, line->text, setup->models.labels, &setup->memory, err) < 0)
            return rs_fail_at(err, "%s: '%.200s'", line->place, line->text);
    }
    plan_require(self->plan, all);
    warn_of_decayed_particles(self);
    if (all->invisible)
        note_invisible(self, all->invisible);
    return 0;
}

/* Adds each set of `size` parents that starts with these and goes on by rising species. */
static bool guess_sets(decay_plan *plan, int *pdgs, size_t count, size_t size, size_t first)
{
    rs_error ignored;
    if (count == size)
        return plan->set_count < MAX_PARENT_SETS / 2 &&
               plan_add_parent_set(plan, pdgs, NULL, count, 0, &ignored) == 0;
    bool fits = true;
    for (size_t i = first; fits && i < plan->species_count; i++) {
        pdgs[count] = plan->species[i].pdg;
        fits = guess_sets(plan, pdgs, count + 1, size, i);
    }
    return fits;
}

/* The survey needs its parent sets beforehand. Without process lines it gets all small ones. An
 * event whose other particles the lines did not foresee takes a set that leaves them open. */
static int foresee_sets(decay_plan *plan, rs_error *err)
{
    int pdgs[MAX_PARENTS];
    bool guesses = plan->set_count == 0;
    for (size_t size = 0; guesses && size <= MOST_GUESSED_PARENTS; size++)
        guesses = guess_sets(plan, pdgs, 0, size, 0);
    for (size_t i = 0, count = plan->set_count; i < count; i++) {
        const parent_set *set = &plan->sets[i];
        for (size_t k = 0; k < set->parent_count; k++)
            pdgs[k] = plan->species[set->species[k]].pdg;
        if (plan_add_counted_set(plan, pdgs, NULL, set->parent_count, set->lone_share,
                                 (flavour_counts){.is_open = true}, err) < 0)
            return err->code;
    }
    return 0;
}

int require_plan_filter(decay_job *self, rs_error *err)
{
    const card_options *options = &self->setup->inputs.card.options;
    if (!require_filters(self->plan))
        return 0;
    if (self->allows_groups)
        return rs_fail(
            err, RS_EINPUT,
            "require on momenta cannot go with fixed_order: the members of a group would pass or "
            "fail apart. Cut in the analysis");
    if (foresee_sets(self->plan, err) < 0 || plan_build(self->plan, &self->setup->models, err) < 0)
        return err->code;
    if (self->pass == PASS_AMPLITUDES || self->spin_weights == SPIN_WEIGHT_SIGN ||
        self->plan->has_signed_channels || options->interferences.count > 0 ||
        options->decay_output == DECAY_OUTPUT_WEIGHTED)
        return rs_fail(
            err, RS_EINPUT,
            "require on momenta cannot go with interference terms or decay_output weighted. Cut in "
            "the analysis");
    self->pass = PASS_SPIN_WEIGHTS;
    self->spin_weights = SPIN_WEIGHT_RATE;
    self->rate_name = options->spinmode == SPINMODE_OFFSHELL
                          ? "off-shell integral times efficiency of require"
                          : "efficiency of require";
    return 0;
}

int require_check(const decay_job *self, rs_error *err)
{
    const decay_plan *plan = self->plan;
    if (!plan->condition || plan->set_count == 0)
        return 0;
    bool has_channels = false, some_passed = false;
    for (size_t i = 0; i < plan->set_count; i++) {
        has_channels |= plan->sets[i].assignment_count > 0;
        some_passed |= self->survey->sets[i].largest_spin_weight > 0;
    }
    if (!has_channels)
        return rs_fail(err, RS_EINPUT,
                       "no event can meet the conditions of require: no combination of the decay "
                       "lines' channels has the final particles for it");
    if (some_passed || !require_filters(plan))
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "no event met the conditions of require, among %" PRIu64
                   ": loosen them, give more events, or try each more often with keep_all_events "
                   "and require_trials",
                   self->survey->all.count);
}

flavour_counts require_count_others(const decay_plan *plan, const lhe_event *event)
{
    flavour_counts multiplicity = {0};
    for (size_t i = 0; plan->condition && i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (p->status == STATUS_FINAL && parent_species(plan, p) < 0)
            flavour_counts_add_particle(&multiplicity, plan->condition, p->pdg);
    }
    return multiplicity;
}

/* A tau's spin direction is drawn alike for all its modes, so they can be chosen afterwards. */
void require_choose_late_decays(const decay_plan *plan, const batch_item *item, uint64_t index,
                                const higgs_recipe *recipes[MAX_LATE_DECAYS])
{
    decay_task *task = item->task;
    if (!plan->condition || !task)
        return;
    late_decay decays[MAX_LATE_DECAYS];
    size_t count = 0, tau_count = plan->late.counts_taus ? task->analysers.count : 0;
    for (; count < tau_count; count++)
        decays[count] =
            (late_decay){.pdg = task->taus[count].pdg, .modes = task->taus[count].modes};
    for (size_t k = 0; k < item->parent_count; k++)
        for (size_t i = 0; i < item->tables[k]->flavours.higgs_count; i++)
            decays[count++] = (late_decay){.pdg = plan->higgs_product.pdg};
    if (count == 0)
        return;
    flavour_counts others = plan_count_before_late(plan, &plan->sets[item->set], item->tables);
    random_stream assigning = random_open(item->seed, index, RANDOM_ASSIGNMENT);
    random_stream random = random_branch(&assigning, 0);
    condition_share(plan->condition, &plan->late, &others, decays, count, &random);
    for (size_t i = 0; i < count; i++) {
        if (i < tau_count)
            task->taus[i].modes = decays[i].modes;
        else
            recipes[i - tau_count] = &plan->higgs_recipes.items[decays[i].way];
    }
}

void require_follow_recipe(const higgs_recipe *recipe, decay_task *task)
{
    const channel_flavours *whole = &recipe->table->flavours;
    bool is_taken[MAX_LEGS] = {0};
    for (decayed_tau *tau = task->taus; tau && tau < task->taus + task->analysers.count; tau++) {
        for (size_t i = 0; i < whole->tau_count; i++) {
            if (!is_taken[i] && whole->taus[i].pdg == tau->pdg &&
                whole->taus[i].modes == tau->modes) {
                is_taken[i] = true;
                tau->modes = recipe->taus[i].modes;
                break;
            }
        }
    }
}

void require_summarise(const decay_job *self, json_t *summary)
{
    const card *commands = &self->setup->inputs.card;
    if (!self->plan->condition)
        return;
    json_t *lines = json_array();
    for (size_t i = 0; i < commands->conditions.count; i++)
        json_array_append_new(lines, json_text(commands->conditions.items[i].text));
    json_object_set_new(summary, "require", lines);
}
