/* Decays the Higgs bosons that a parent's channel left to `any` (plan/higgs_products.c). */
#include "job/decay/record.h"
#include "job/decay/require.h"
#include "job/decay/stages.h"
#include "job/decay/taus.h"

enum {
    HIGGS_STREAMS = 0x4869676773 /* sets their seeds apart from the event's own */
};

static bool descends_from(const lhe_event *event, size_t line, size_t parent, size_t first_product)
{
    while (line >= first_product)
        line = (size_t)event->particles[line].mothers[0] - 1;
    return line == parent;
}

static bool is_left_to_any(const batch_item *item, const lhe_event *event, size_t line,
                           size_t first_product, int pdg)
{
    if (event->particles[line].pdg != pdg || event->particles[line].status != STATUS_FINAL)
        return false;
    for (size_t k = 0; k < item->task->parent_count; k++)
        if (descends_from(event, line, item->lines[k], first_product))
            return item->tables[k]->decays_higgs[item->task->parents[k].channel];
    return false;
}

int higgs_products_decay(decay_batch *batch, const batch_item *item, size_t first_product,
                         const higgs_recipe *const *recipes, record_context *context, rs_error *err)
{
    const decay_plan *plan = batch->job->plan;
    lhe_event *event = &batch->events[item->first];
    decay_settings settings = {.decays_taus = batch->job->settings.decays_taus};
    random_stream seeds = random_open(item->seed ^ HIGGS_STREAMS, event->index, RANDOM_ASSIGNMENT);
    for (size_t line = first_product, end = event->particle_count; line < end; line++) {
        if (!is_left_to_any(item, event, line, first_product, plan->higgs_product.pdg))
            continue;
        const higgs_recipe *recipe = recipes ? *recipes++ : NULL;
        const plan_table *table = recipe ? recipe->table : &plan->higgs_table;
        decay_task task = task_of_lone_parent(event, line, table, &seeds);

        /* The batch's own decayer still holds the results that weights need. */
        if (!batch->product_engine)
            batch->product_engine = decayer_create();
        size_t failed;
        if (decayer_run(batch->product_engine, &settings, &task, 1, &batch->totals->trials, &failed,
                        err) < 0)
            return lhe_event_fail(event, err);
        record_add_decay(event, line, plan->higgs_product.particle, &task.parents[0], false,
                         context);
        if (recipe)
            require_follow_recipe(recipe, &task);
        if (taus_decay(event, &task, err) < 0)
            return err->code;
        if (batch->totals->channels) {
            batch->totals->channels[table->numbers[task.parents[0].channel]]++;
            taus_count(batch->totals, plan, &task);
        }
    }
    return 0;
}
