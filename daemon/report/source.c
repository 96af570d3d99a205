/* The report as a source that declares no weight. */
#include <stdlib.h>

#include "report/report.h"

typedef struct {
    const plan_table *table;
    uint64_t decays;
} table_use;

typedef struct {
    job_setup *setup;
    report_sums sums;
    RS_ARRAY(table_use) tables;
} report_state;

static int report_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    bool is_wanted = false;
    int rc = request_flag(request, "report", &is_wanted, err);
    if (is_wanted) {
        report_state *self = *state = arena_alloc(&setup->memory, 1, sizeof *self);
        self->setup = setup;
        self->sums.bw_cut = setup->inputs.bw_cut;
        self->sums.shows_thresholds = setup->inputs.card.options.spinmode == SPINMODE_OFFSHELL;
    }
    return rc;
}

static int report_weigh(void *state, weight_batch *batch, rs_error *err)
{
    (void)err;
    const int *beams = ((report_state *)state)->setup->inputs.banner.beams;
    report_records *records = batch->counts = arena_alloc(batch->memory, 1, sizeof *records);
    records->memory = batch->memory;
    for (size_t i = 0; i < batch->count; i++)
        report_record(records, &batch->events[i], beams[0] == beams[1]);
    return 0;
}

static void count_table(report_state *self, const plan_table *table)
{
    size_t i = 0;
    while (i < self->tables.count && self->tables.items[i].table != table)
        i++;
    if (i == self->tables.count)
        RS_PUSH(self->tables, ((table_use){table, 0}));
    self->tables.items[i].decays++;
}

static void report_absorb(void *state, const void *counts)
{
    report_state *self = state;
    const report_records *part = counts;
    for (size_t i = 0; i < part->tables.count; i++)
        count_table(self, part->tables.items[i]);
    report_add(&self->sums, part);
}

static double rate_of(const plan_table *table, size_t channel)
{
    return table->scales[channel] * fabs(channel_width(table->channels[channel]));
}

/* By a channel's text, how often it would be drawn if the partial widths at the pole decided. */
static json_t *expected_counts(const report_state *self)
{
    json_t *counts = json_object();
    rs_buffer name = {0};
    for (size_t n = 0; n < self->tables.count; n++) {
        const table_use *use = &self->tables.items[n];
        double total = 0;
        for (size_t i = 0; i < use->table->count; i++)
            total += rate_of(use->table, i);
        for (size_t i = 0; i < use->table->count; i++) {
            const amplitude *amp = channel_amplitude(use->table->channels[i]);
            name.size = 0;
            subprocess_print(&amp->spec.process, amp->model, &name);
            const char *key = rs_buffer_string(&name);
            double count = json_number_value(json_object_get(counts, key)) +
                           (double)use->decays * rate_of(use->table, i) / total;
            json_object_set_new(counts, key, json_finite(count));
        }
    }
    rs_buffer_free(&name);
    return counts;
}

static void report_summarise(void *state, json_t *summary)
{
    const report_state *self = state;
    setup_summarise(self->setup, summary);
    json_t *expected = expected_counts(self);
    rs_buffer page = {0};
    report_write(&page, summary, expected, &self->sums);
    json_object_set_new(summary, "report_html", json_text(rs_buffer_string(&page)));
    rs_buffer_free(&page);
    json_decref(expected);
}

static void report_close(void *state)
{
    free(((report_state *)state)->tables.items);
}

const weight_source source_report = {report_open,      NULL,        report_weigh, report_absorb,
                                     report_summarise, report_close};
