/* `require` in the command `decay` (docs/conditions.md). The plan leaves out the channels whose
 * flavours cannot meet the condition. If it has momenta too, the job filters: require_trials.c
 * tries decays of each event, and their efficiency is the event's rate weight. */
#ifndef JOB_DECAY_REQUIRE_H
#define JOB_DECAY_REQUIRE_H

#include "job/decay/batch.h"

static inline bool require_filters(const decay_plan *plan)
{
    return plan->condition && plan->condition->uses_momenta;
}

/* Gives the card's conditions, if any, to a plan that has no parent set yet. */
int require_open(decay_job *self, rs_error *err);

/* After the plan is made from the process lines: if the job filters, its survey makes decays. */
int require_plan_filter(decay_job *self, rs_error *err);

/* After the survey: refuses a condition that leaves nothing. */
int require_check(const decay_job *self, rs_error *err);

/* The flavours of the final particles that the card does not decay. */
flavour_counts require_count_others(const decay_plan *plan, const lhe_event *event);

/* Draws the late decays so that the condition can hold: narrows the modes of the task's taus, and
 * gives each Higgs boson that is left to `any` a recipe. Does nothing without a condition. */
void require_choose_late_decays(const decay_plan *plan, const batch_item *item, uint64_t index,
                                const higgs_recipe *recipes[MAX_LATE_DECAYS]);

/* Narrows the modes of the taus of a Higgs boson that was decayed by the recipe's table. */
void require_follow_recipe(const higgs_recipe *recipe, decay_task *task);

/* Adds "require". */
void require_summarise(const decay_job *self, json_t *summary);

/* require_trials.c, before batch_prepare(): gives each item the seed of a decay that passes, and
 * its efficiency as spin_weight. That is 0 if none passed. */
int require_try_decays(decay_batch *batch, rs_error *err);

#endif
