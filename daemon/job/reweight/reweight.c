/* The command `reweight`: each event is copied, with new weights. */
#include <inttypes.h>
#include <stdlib.h>

#include "job/command.h"
#include "job/reweight/sample.h"
#include "proto/support/alloc.h"
#include "weight/spin_matrices.h"

enum {
    BATCH_EVENTS = 128
};

typedef struct {
    uint64_t events, undecayed, outside_window, unmixed;
} event_counts;

typedef struct {
    decayed_sample sample;
    bool is_planned;
    sample_survey found;
    event_counts totals;
} reweight_job;

typedef struct {
    sample_survey found;
    event_counts totals;
    weight_counts weights;
} chunk_counts;

/* Scratch memory of one thread. */
typedef struct {
    size_t count;
    lhe_event records[BATCH_EVENTS];
    read_back_event storage[BATCH_EVENTS];
    decayed_event events[BATCH_EVENTS];
} reweight_batch;

static void free_batch(void *kept)
{
    reweight_batch *batch = kept;
    for (size_t i = 0; i < BATCH_EVENTS; i++)
        lhe_event_free(&batch->records[i]);
    free(batch);
}

static int reweight_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    reweight_job *self = *state = rs_alloc(1, sizeof *self);
    return sample_open(&self->sample, setup, request, err);
}

static bool reweight_needs_survey(const void *state)
{
    (void)state;
    return true;
}

static int reweight_end_survey(void *state, rs_error *err)
{
    reweight_job *self = state;
    self->is_planned = true;
    return sample_plan(&self->sample, &self->found, err);
}

static int reweight_write_header(void *state, rs_buffer *out, rs_error *err)
{
    (void)err;
    const decayed_sample *sample = &((reweight_job *)state)->sample;
    lhe_banner_edit edit = {
        .factor = 1, .group_count = sample->weights.group_count, .groups = sample->weights.groups};
    lhe_banner_write(&sample->setup->inputs.banner, &edit, out);
    return 0;
}

static int read_event(lhe_reader *reader, lhe_event *event, rs_error *err)
{
    int rc = lhe_read(reader, event, err);
    if (rc > 0 && event->in_group)
        return event_refuse(event, err,
                            "it is in an <eventgroup>, whose members share one decay, which no "
                            "weight can vary");
    return rc;
}

/* Returns how many events it read, or an error. */
static int read_batch(reweight_batch *batch, const decayed_sample *sample, lhe_reader *reader,
                      arena *memory, event_counts *totals, rs_error *err)
{
    for (batch->count = 0; batch->count < BATCH_EVENTS; batch->count++) {
        size_t i = batch->count;
        int rc = read_event(reader, &batch->records[i], err);
        if (rc == 0)
            break;
        if (rc < 0 || sample_read_back(sample, &batch->records[i], &batch->storage[i],
                                       &batch->events[i], memory, err) < 0)
            return err->code;
        totals->events++;
        totals->undecayed += !batch->events[i].task;
        totals->outside_window += batch->storage[i].is_outside_window;
        totals->unmixed += batch->storage[i].is_unmixed;
    }
    return (int)batch->count;
}

static int write_batch(reweight_batch *batch, const weight_set *set, job_worker *worker,
                       weight_counts *counts, rs_buffer *out, rs_error *err)
{
    decay_task *tasks[BATCH_EVENTS];
    for (size_t i = 0; i < batch->count; i++)
        tasks[i] = &batch->storage[i].task;
    weight_batch weighed = {
        .events = batch->events,
        .count = batch->count,
        .workspace = &worker->workspace,
        .memory = &worker->scratch,
        .factors =
            arena_alloc(&worker->scratch, batch->count * set->weight_count + 1, sizeof(double))};
    if (spin_matrices_evaluate(&weighed, &set->context, NULL, tasks, err) < 0 ||
        weight_set_weigh(set, &weighed, counts, err) < 0)
        return weighed.failed < batch->count ? lhe_event_fail(&batch->records[weighed.failed], err)
                                             : err->code;
    for (size_t i = 0; i < batch->count; i++) {
        double *weights = weighed.factors + i * set->weight_count;
        for (size_t w = 0; w < set->weight_count; w++)
            weights[w] *= batch->records[i].weight;
        lhe_event_edit edit = {.factor = 1,
                               .new_weight_count = set->weight_count,
                               .new_weight_ids = set->ids,
                               .new_weights = weights};
        if (lhe_event_write(&batch->records[i], &edit, out, err) < 0)
            return err->code;
    }
    return 0;
}

static int reweight_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                            void *counts, rs_error *err)
{
    const reweight_job *self = state;
    const decayed_sample *sample = &self->sample;
    chunk_counts *part = counts;
    lhe_reader reader = command_reader(sample->setup, chunk);
    int rc;
    if (!self->is_planned) {
        while ((rc = read_event(&reader, &worker->event, err)) > 0)
            if (sample_survey_event(&part->found, sample, &worker->event, err) < 0)
                return err->code;
        return rc;
    }
    reweight_batch *batch = job_worker_keep(worker, sizeof *batch, free_batch);
    while ((rc = read_batch(batch, sample, &reader, &worker->scratch, &part->totals, err)) > 0) {
        if (write_batch(batch, &sample->weights, worker, &part->weights, out, err) < 0)
            return err->code;
        arena_reset(&worker->scratch);
    }
    return rc;
}

static void reweight_absorb(void *state, const void *counts)
{
    reweight_job *self = state;
    const chunk_counts *part = counts;
    sample_survey_add(&self->found, &part->found);
    self->totals.events += part->totals.events;
    self->totals.undecayed += part->totals.undecayed;
    self->totals.outside_window += part->totals.outside_window;
    self->totals.unmixed += part->totals.unmixed;
    weight_set_absorb(&part->weights);
}

static void reweight_free_counts(void *counts)
{
    chunk_counts *part = counts;
    arena_free(&part->found.memory);
    arena_free(&part->weights.memory);
}

static int reweight_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary,
                           rs_error *err)
{
    (void)err;
    const reweight_job *self = state;
    const event_counts *totals = &self->totals;
    job_setup *setup = self->sample.setup;
    lhe_trailer_write(&setup->inputs.banner, trailer, out);
    setup_check_end(setup, trailer, totals->events);
    if (totals->outside_window)
        job_warn(&setup->notes,
                 "%" PRIu64 " of %" PRIu64 " events have a parent more than %g widths from its "
                 "pole. Their weights take the resonance alone, with no photon or other diagram "
                 "in its place; check that the parameters are the sample's",
                 totals->outside_window, totals->events, setup->inputs.bw_cut);
    if (totals->unmixed)
        job_note(&setup->notes,
                 "%" PRIu64 " events have a decay that mixes quark generations, as the model does "
                 "not; they were weighed as the unmixed decay",
                 totals->unmixed);
    json_t *ids = json_array();
    for (size_t i = 0; i < self->sample.weights.weight_count; i++)
        json_array_append_new(ids, json_text(self->sample.weights.ids[i]));
    json_object_update_new(summary, json_pack("{ss ss so s{so so so}}", "format", "lhe", "spinmode",
                                              spinmode_name(self->sample.spinmode), "weights", ids,
                                              "events", "read", json_count(totals->events),
                                              "written", json_count(totals->events), "undecayed",
                                              json_count(totals->undecayed)));
    weight_set_summarise(&self->sample.weights, summary);
    return 0;
}

static void reweight_close(void *state)
{
    reweight_job *self = state;
    sample_close(&self->sample);
    arena_free(&self->found.memory);
    free(self);
}

const job_command command_reweight = {.name = "reweight",
                                      .open = reweight_open,
                                      .needs_survey = reweight_needs_survey,
                                      .end_survey = reweight_end_survey,
                                      .write_header = reweight_write_header,
                                      .process = reweight_process,
                                      .absorb = reweight_absorb,
                                      .counts_size = sizeof(chunk_counts),
                                      .free_counts = reweight_free_counts,
                                      .finish = reweight_finish,
                                      .close = reweight_close};
