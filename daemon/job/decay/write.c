#include "job/decay/stages.h"
#include "job/decay/taus.h"

/* Fills factors[kept item][weight]. */
static int weigh(const decay_batch *batch, job_worker *worker, double *factors,
                 weight_counts *counts, rs_error *err)
{
    const lhe_event *records[BATCH_SIZE];
    decayed_event events[BATCH_SIZE];
    weight_batch kept = {.events = events, .workspace = &worker->workspace};
    kept.factors = factors;
    for (const batch_item *item = batch->items; item < batch->items + batch->item_count; item++) {
        if (!item->is_kept)
            continue;
        records[kept.count] = &batch->events[item->first];
        events[kept.count++] =
            (decayed_event){.index = batch->events[item->first].index,
                            .weight = item->weight * item->factor,
                            .task = item->task,
                            .input = item->task ? &batch->inputs[item->task - batch->tasks] : NULL,
                            .set = item->set,
                            .species = item->species,
                            .tables = item->tables};
    }
    if (kept.count == 0 || weight_set_weigh(&batch->job->weights, &kept, counts, err) == 0)
        return 0;
    return kept.failed < kept.count ? lhe_event_fail(records[kept.failed], err) : err->code;
}

static void count_item(const decay_batch *batch, const batch_item *item)
{
    decay_totals *totals = batch->totals;
    totals->read++;
    totals->weight_before += item->weight;
    totals->sets[item->set]++;
    if (!item->is_kept)
        return;
    for (size_t k = 0; item->task && k < item->task->parent_count; k++)
        totals->channels[item->tables[k]->numbers[item->task->parents[k].channel]]++;
    if (item->task)
        taus_count(totals, batch->job->plan, item->task);
    totals->lone_taus += item->parent_count > 0 && taus_one_is_left(&batch->events[item->first]);
    totals->written++;
    totals->elements += item->count;
    totals->undecayed += item->parent_count == 0;
    totals->weight_after += item->weight * item->factor;
}

int batch_write(decay_batch *batch, job_worker *worker, weight_counts *counts, rs_buffer *out,
                rs_error *err)
{
    const weight_set *set = &batch->job->weights;
    size_t count = set->weight_count;
    arena_reset(&worker->scratch);
    double *weights =
        arena_alloc(&worker->scratch, (1 + batch->item_count) * count + 1, sizeof(double));
    double *factors = weights + count;
    const job_inputs *inputs = &batch->job->setup->inputs;
    lhe_event_edit edit = {.new_weight_count = count,
                           .new_weight_ids = set->ids,
                           .new_weights = weights,
                           .cross_section_factor = batch->job->normalisation.ratio,
                           .has_scale_line = inputs->banner.is_matched,
                           .decays_take_scalup = inputs->card.options.pt_clust == PT_CLUST_SCALUP};
    int rc = set->source_count ? weigh(batch, worker, factors, counts, err) : 0;
    for (const batch_item *item = batch->items; rc == 0 && item < batch->items + batch->item_count;
         item++) {
        count_item(batch, item);
        edit.factor = item->factor;
        bool is_stretched =
            item->task && batch->job->settings.offshell && item->task->offshell.stretch != 1;
        edit.incoming_stretch = is_stretched ? item->task->offshell.stretch : 0;
        for (size_t member = 0; rc == 0 && member < item->count; member++) {
            lhe_event *event = &batch->events[item->first + member];
            if (!item->is_kept) {
                lhe_event_skip(event, out);
                continue;
            }
            for (size_t i = 0; i < count; i++)
                weights[i] = factors[i] * event->weight * item->factor;
            rc = lhe_event_write(event, &edit, out, err);
        }
        factors += item->is_kept ? count : 0;
    }
    return rc;
}
