#include "job/decay/observer.h"

#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "report/report.h"
#include "weight/alternatives.h"

typedef struct {
    const plan_table *table;
    uint64_t decays;
} table_use;

struct observer {
    observer_context context;
    alternatives *alternatives; /* or NULL */
    report_sums *sums;          /* NULL without a report */
    size_t table_count, table_capacity;
    table_use *tables;
};

/* What one call of observer_see() records. The parts follow it in this order. */
typedef struct {
    size_t weight_bytes; /* of each event: its weight, then its factors */
    size_t table_bytes;  /* the decay table of each decay */
    size_t report_bytes;
} record_sizes;

int observer_open(observer **out, job_setup *setup, const job_request *request, rs_error *err)
{
    bool wants_report = false;
    alternatives *weights = NULL;
    int rc = request_flag(request, "report", &wants_report, err);
    if (rc == 0)
        rc = alternatives_open(&weights, setup, request, err);
    if (rc < 0 || (!wants_report && !weights)) {
        alternatives_free(weights);
        return rc;
    }
    observer *o = *out = rs_alloc(1, sizeof *o);
    o->context.setup = setup;
    o->alternatives = weights;
    if (wants_report)
        o->sums = rs_alloc(1, sizeof *o->sums);
    return 0;
}

int observer_start(observer *o, const observer_context *context, lhe_weight_group *weights,
                   rs_error *err)
{
    o->context = *context;
    *weights = (lhe_weight_group){0};
    if (o->sums)
        o->sums->bw_cut = context->channels->bw_cut;
    return o->alternatives ? alternatives_start(o->alternatives, &o->context, weights, err) : 0;
}

static void record_for_report(const observer *o, const observed_event *event, rs_buffer *records)
{
    const int *beams = o->context.setup->banner.beams;
    report_event shown = {.task = event->task,
                          .index = event->index,
                          .weight = event->weight,
                          .nearest_beam = beams[0] == beams[1]};
    for (size_t k = 0; k < event->task->parent_count; k++) {
        const amplitude *decay = channel_amplitude(event->tables[k]->channels[0]);
        shown.model = decay->model;
        shown.parents[k] = decay->spec.process.particles[0];
    }
    report_record(records, &shown);
}

int observer_see(observer *o, job_worker *worker, const observed_event *events, size_t count,
                 double *factors, rs_buffer *records, size_t *failed, rs_error *err)
{
    size_t weight_count = o->alternatives ? alternatives_count(o->alternatives) : 0;
    if (weight_count && alternatives_weigh(o->alternatives, &worker->workspace, events, count,
                                           factors, failed, err) < 0)
        return err->code;

    record_sizes sizes = {0};
    size_t header = records->size;
    rs_buffer_append(records, &sizes, sizeof sizes);
    size_t start = records->size;
    for (size_t i = 0; weight_count && i < count; i++) {
        rs_buffer_append(records, &events[i].weight, sizeof(double));
        rs_buffer_append(records, factors + i * weight_count, weight_count * sizeof *factors);
    }
    sizes.weight_bytes = records->size - start;

    start = records->size;
    for (size_t i = 0; o->sums && i < count; i++)
        if (events[i].task)
            rs_buffer_append(records, events[i].tables,
                             events[i].task->parent_count * sizeof *events[i].tables);
    sizes.table_bytes = records->size - start;

    start = records->size;
    for (size_t i = 0; o->sums && i < count; i++)
        if (events[i].task)
            record_for_report(o, &events[i], records);
    sizes.report_bytes = records->size - start;
    memcpy(records->data + header, &sizes, sizeof sizes);
    return 0;
}

static void count_table(observer *o, const plan_table *table)
{
    size_t i = 0;
    while (i < o->table_count && o->tables[i].table != table)
        i++;
    if (i == o->table_count) {
        o->tables = rs_reserve(o->tables, &o->table_capacity, ++o->table_count, sizeof *o->tables);
        o->tables[i] = (table_use){table, 0};
    }
    o->tables[i].decays++;
}

void observer_absorb(observer *o, rs_text records)
{
    size_t row = 1 + (o->alternatives ? alternatives_count(o->alternatives) : 0);
    for (size_t at = 0; at < records.size;) {
        const record_sizes *sizes = (const void *)(records.data + at);
        at += sizeof *sizes;
        const double *weights = (const void *)(records.data + at);
        for (size_t i = 0; i < sizes->weight_bytes / sizeof *weights; i += row)
            alternatives_count_event(o->alternatives, weights[i], weights + i + 1);
        at += sizes->weight_bytes;
        const plan_table *const *tables = (const void *)(records.data + at);
        for (size_t i = 0; i < sizes->table_bytes / sizeof *tables; i++)
            count_table(o, tables[i]);
        at += sizes->table_bytes;
        report_add(o->sums, (rs_text){records.data + at, sizes->report_bytes});
        at += sizes->report_bytes;
    }
}

/* By a channel's text, how often it would be drawn if the partial widths at the pole decided. */
static json_t *expected_counts(const observer *o)
{
    json_t *counts = json_object();
    rs_buffer name = {0};
    for (const table_use *use = o->tables; use < o->tables + o->table_count; use++) {
        double total = 0;
        for (size_t i = 0; i < use->table->count; i++)
            total += fabs(channel_width(use->table->channels[i]));
        for (size_t i = 0; i < use->table->count; i++) {
            const amplitude *amp = channel_amplitude(use->table->channels[i]);
            name.size = 0;
            subprocess_print(&amp->spec.process, amp->model, &name);
            const char *key = rs_buffer_string(&name);
            double count =
                json_number_value(json_object_get(counts, key)) +
                (double)use->decays * fabs(channel_width(use->table->channels[i])) / total;
            json_object_set_new(counts, key, json_finite(count));
        }
    }
    rs_buffer_free(&name);
    return counts;
}

int observer_finish(observer *o, json_t *summary, rs_error *err)
{
    (void)err;
    if (o->alternatives)
        alternatives_summarise(o->alternatives, summary);
    if (!o->sums)
        return 0;
    setup_summarise(o->context.setup, summary);
    json_t *expected = expected_counts(o);
    rs_buffer page = {0};
    report_write(&page, summary, expected, o->sums);
    json_object_set_new(summary, "report_html", json_text(rs_buffer_string(&page)));
    rs_buffer_free(&page);
    json_decref(expected);
    return 0;
}

void observer_close(observer *o)
{
    if (!o)
        return;
    alternatives_free(o->alternatives);
    free(o->sums);
    free(o->tables);
    free(o);
}
