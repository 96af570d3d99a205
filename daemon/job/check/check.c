/* The command `check`: validates every event and, given a card, takes the command `decay` as far as
 * its plan. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "job/check/check_job.h"
#include "proto/support/alloc.h"

/* A tally is the survey's own, if there is one; a record for each event; and this. */
typedef struct {
    size_t survey_bytes;
    bool survey_failed;
    check_topic topics[TOPIC_COUNT];
} check_tally;

typedef struct {
    double weight;
    bool ends_group;
} check_record;

static int check_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    check_job *self = *state = rs_alloc(1, sizeof *self);
    self->setup = setup;
    if (!setup->has_card)
        return 0;
    if (card_finish(&setup->card, true, err))
        return RS_EINPUT;
    void *decay = NULL;
    int rc = command_decay.open(&decay, setup, request, err);
    self->decay = decay;
    return rc;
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
    lhe_validate(&self->setup->banner, event, &verdict);
    for (int check = 0; check < CHECK_COUNT; check++) {
        add_skips(&topics[check], verdict.skipped >> check & 1, verdict.causes[check]);
        if (verdict.failed >> check & 1) {
            rs_error_set(&fault, RS_EINPUT, "%s", verdict.causes[check]);
            lhe_event_fail(event, &fault);
            add_fault(&topics[check], fault.message);
        }
    }
    /* With masses still to be taken from the events, the model is not final. */
    const decay_job *decay = self->decay;
    const event_match *match;
    production legs;
    if (decay && decay->matcher && !decay->adopts_masses && event->member == 0 &&
        matcher_find(decay->matcher, event, &match, &legs, &fault) < 0)
        add_fault(&topics[TOPIC_PROCESS], fault.message);
}

static int check_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                         rs_buffer *tally, rs_error *err)
{
    const check_job *self = state;
    check_tally *found = arena_alloc(&worker->scratch, 1, sizeof *found);
    rs_error survey_fault = {0};
    if (self->decay && self->decay->surveying)
        found->survey_failed =
            command_decay.process(self->decay, worker, chunk, out, tally, &survey_fault) < 0;
    found->survey_bytes = tally->size = found->survey_failed ? 0 : tally->size;

    lhe_reader reader = command_reader(self->setup, chunk);
    for (int rc; (rc = lhe_read(&reader, &worker->event, err));) {
        check_record record = {rc > 0 ? worker->event.weight : 0, worker->event.last_member};
        rs_buffer_append(tally, &record, sizeof record);
        if (rc > 0)
            check_event(self, &worker->event, found->topics);
        else
            add_fault(&found->topics[TOPIC_SYNTAX], err->message);
    }
    if (found->survey_failed && !found->topics[TOPIC_SYNTAX].failed &&
        !found->topics[TOPIC_PROCESS].failed)
        add_fault(&found->topics[TOPIC_PROCESS], survey_fault.message);
    rs_buffer_append(tally, found, sizeof *found);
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

static void check_absorb(void *state, rs_text tally)
{
    check_job *self = state;
    check_tally found;
    size_t end = tally.size - sizeof found;
    memcpy(&found, tally.data + end, sizeof found);
    self->survey_failed |= found.survey_failed;
    if (found.survey_bytes)
        command_decay.absorb(self->decay, (rs_text){tally.data, found.survey_bytes});
    for (size_t at = found.survey_bytes; at < end; at += sizeof(check_record)) {
        check_record record;
        memcpy(&record, tally.data + at, sizeof record);
        add_weight(self, record);
    }
    for (int t = 0; t < TOPIC_COUNT; t++) {
        const check_topic *part = &found.topics[t];
        uint64_t total = self->topics[t].failed + part->failed;
        for (size_t i = 0; i < part->failed && i < EXAMPLES_SHOWN; i++)
            add_fault(&self->topics[t], part->examples[i]);
        self->topics[t].failed = total;
        add_skips(&self->topics[t], part->skipped, part->skip_cause);
    }
}

/* Weights of strategy 4 average to the cross section, or else sum to it. */
static void compare_with_header(const check_job *self, rs_text trailer)
{
    job_setup *setup = self->setup;
    const lhe_banner *banner = &setup->banner;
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
        setup_warn(setup,
                   "neither the mean of the weights, %.6g, nor their sum, %.6g, is the cross "
                   "section of <init>, %.6g pb",
                   self->sum / count, self->sum, stated);
}

static int summarise_card(const check_job *self, json_t *summary, rs_error *err)
{
    decay_job *decay = self->decay;
    if (decay->surveying && command_decay.end_survey(decay, err) < 0)
        return err->code;
    const normalisation *n = &decay->normalisation;
    double before = lhe_banner_cross_section(&self->setup->banner);
    plan_summarise(decay->plan, NULL, NULL, summary);
    json_object_update_new(
        summary, json_pack("{ss so s{so so} sI}", "spinmode",
                           spinmode_name(self->setup->card.options.spinmode), "bw_cut",
                           json_finite(self->setup->bw_cut), "cross_section", "before",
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
    check_job *self = state;
    if (self->decay)
        command_decay.close(self->decay);
    free(self);
}

const job_command command_check = {.name = "check",
                                   .reads_events = true,
                                   .open = check_open,
                                   .process = check_process,
                                   .absorb = check_absorb,
                                   .finish = check_finish,
                                   .close = check_close};
