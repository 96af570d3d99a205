/* The command `check`: validates every event and, given a card, plans the decays. */
#include <stdio.h>
#include <stdlib.h>

#include "job/check/check_job.h"
#include "job/decay/require.h"
#include "job/decay/survey.h"

typedef struct {
    double weight;
    bool ends_group;
} check_record;

typedef struct {
    survey_records surveyed;
    bool survey_failed;
    check_topic topics[TOPIC_COUNT];
    RS_ARRAY(check_record) records; /* of each event */
} check_counts;

static int check_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    check_job *self = *state = arena_alloc(&setup->memory, 1, sizeof *self);
    self->setup = setup;
    if (!setup->inputs.has_card)
        return 0;
    if (card_finish(&setup->inputs.card, true, err))
        return RS_EINPUT;
    return decay_job_open(&self->decay, setup, request, err);
}

static void add_fault(check_topic *topic, const char *message)
{
    if (topic->failed < EXAMPLES_SHOWN)
        snprintf(topic->examples[topic->failed], sizeof topic->examples[0], "%.399s", message);
    topic->failed++;
}

static void add_skips(check_topic *topic, uint64_t count, const char *cause)
{
    if (count && !topic->skipped)
        snprintf(topic->skip_cause, sizeof topic->skip_cause, "%.199s", cause);
    topic->skipped += count;
}

static void check_event(const check_job *self, const lhe_event *event, check_topic *topics)
{
    event_verdict verdict;
    rs_error fault;
    lhe_validate(&self->setup->inputs.banner, event, &verdict);
    for (int check = 0; check < CHECK_COUNT; check++) {
        add_skips(&topics[check], verdict.skipped >> check & 1, verdict.causes[check]);
        if (verdict.failed >> check & 1) {
            rs_error_set(&fault, RS_EINPUT, "%s", verdict.causes[check]);
            lhe_event_fail(event, &fault);
            add_fault(&topics[check], fault.message);
        }
    }
    matcher *known = decay_job_final_matcher(self->decay);
    const event_match *match;
    production legs;
    if (known && event->member == 0 && matcher_find(known, event, &match, &legs, &fault) < 0)
        add_fault(&topics[TOPIC_PROCESS], fault.message);
}

static int check_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                         void *counts, rs_error *err)
{
    (void)out;
    const check_job *self = state;
    check_counts *found = counts;
    rs_error survey_fault = {0};
    found->survey_failed =
        self->decay && self->decay->survey &&
        survey_chunk(self->decay, worker, chunk, &found->surveyed, &survey_fault) < 0;

    lhe_reader reader = command_reader(self->setup, chunk);
    for (int rc; (rc = lhe_read(&reader, &worker->event, err));) {
        check_record record = {rc > 0 ? worker->event.weight : 0, worker->event.last_member};
        RS_PUSH(found->records, record);
        if (rc > 0)
            check_event(self, &worker->event, found->topics);
        else
            add_fault(&found->topics[TOPIC_SYNTAX], err->message);
    }
    if (found->survey_failed && !found->topics[TOPIC_SYNTAX].failed &&
        !found->topics[TOPIC_PROCESS].failed)
        add_fault(&found->topics[TOPIC_PROCESS], survey_fault.message);
    return 0;
}

static void add_weight(check_job *self, check_record record)
{
    self->group_weight += record.weight;
    if (!record.ends_group)
        return;
    self->events++;
    self->negative += self->group_weight < 0;
    self->sum += self->group_weight;
    self->sum_of_squares += self->group_weight * self->group_weight;
    self->group_weight = 0;
}

static void check_absorb(void *state, const void *counts)
{
    check_job *self = state;
    const check_counts *found = counts;
    self->survey_failed |= found->survey_failed;
    if (self->decay && !found->survey_failed)
        survey_absorb(self->decay, &found->surveyed);
    for (size_t i = 0; i < found->records.count; i++)
        add_weight(self, found->records.items[i]);
    for (int t = 0; t < TOPIC_COUNT; t++) {
        const check_topic *part = &found->topics[t];
        uint64_t total = self->topics[t].failed + part->failed;
        for (size_t i = 0; i < part->failed && i < EXAMPLES_SHOWN; i++)
            add_fault(&self->topics[t], part->examples[i]);
        self->topics[t].failed = total;
        add_skips(&self->topics[t], part->skipped, part->skip_cause);
    }
}

static void check_free_counts(void *counts)
{
    check_counts *found = counts;
    free(found->surveyed.items);
    free(found->records.items);
}

/* Weights of strategy 4 average to the cross section, or else sum to it. */
static void compare_with_header(const check_job *self, rs_text trailer)
{
    job_setup *setup = self->setup;
    const lhe_banner *banner = &setup->inputs.banner;
    setup_check_end(setup, trailer, self->events);
    if (abs(banner->weight_strategy) != 4 || self->events < 2 || self->topics[TOPIC_SYNTAX].failed)
        return;
    double count = (double)self->events, stated = lhe_banner_cross_section(banner);
    double spread = sqrt(fmax(self->sum_of_squares - self->sum * self->sum / count, 0));
    double slack = 1e-3 * fabs(stated);
    for (size_t i = 0; i < banner->process_count; i++)
        slack += 5 * fabs(banner->processes[i].error);
    if (fabs(self->sum / count - stated) > slack + 5 * spread / count &&
        fabs(self->sum - stated) > slack + 5 * spread)
        job_warn(&setup->notes,
                 "neither the mean of the weights, %.6g, nor their sum, %.6g, is the cross "
                 "section of <init>, %.6g pb",
                 self->sum / count, self->sum, stated);
}

static int summarise_card(const check_job *self, json_t *summary, rs_error *err)
{
    decay_job *decay = self->decay;
    if (decay->survey && decay_job_end_survey(decay, err) < 0)
        return err->code;
    const normalisation *n = &decay->normalisation;
    double before = lhe_banner_cross_section(&self->setup->inputs.banner);
    plan_summarise(decay->plan, NULL, NULL, summary);
    require_summarise(decay, summary);
    json_object_update_new(
        summary, json_pack("{ss so s{so so} sI}", "spinmode",
                           spinmode_name(self->setup->inputs.card.options.spinmode), "bw_cut",
                           json_finite(self->setup->inputs.bw_cut), "cross_section", "before",
                           json_finite(before), "after", json_finite(before * n->ratio),
                           "would_write", (json_int_t)(n->drops ? n->kept_count : self->events)));
    return 0;
}

static int check_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary,
                        rs_error *err)
{
    const check_job *self = state;
    compare_with_header(self, trailer);
    if (self->decay && !self->survey_failed && summarise_card(self, summary, err) < 0)
        return err->code;
    check_report(self, out, summary);
    return 0;
}

static void check_close(void *state)
{
    decay_job_close(((check_job *)state)->decay);
}

const job_command command_check = {.name = "check",
                                   .open = check_open,
                                   .process = check_process,
                                   .absorb = check_absorb,
                                   .counts_size = sizeof(check_counts),
                                   .free_counts = check_free_counts,
                                   .finish = check_finish,
                                   .close = check_close};
