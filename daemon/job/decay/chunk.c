/* A chunk of events through the command `decay`, in either pass. */
#include <stdlib.h>

#include "base/stopwatch.h"
#include "channel/decay_table.h"
#include "job/decay/batch.h"
#include "job/decay/record.h"
#include "proto/support/alloc.h"

typedef struct {
    const decay_job *job;
    job_worker *worker;
    decay_batch *batch;
    rs_buffer *out, *tally;
    decay_totals totals;
    uint64_t *counts;
    double *alternatives; /* [written event][weight] */
    double *shares, *new_weights;
} chunk_run;

static void survey_masses(survey_record *record, const lhe_event *event)
{
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        for (size_t k = 0; k < SURVEY_MASSES && abs(p->status) == 1; k++)
            if (abs(p->pdg) == survey_mass_pdgs[k] &&
                (record->masses[k] < 0 || fabs(p->mass) < record->masses[k]))
                record->masses[k] = fabs(p->mass);
    }
}

static void survey_item(const chunk_run *run, const batch_item *item)
{
    const lhe_event *event = &run->batch->events[item->first];
    survey_record record = {.checksum = item->checksum,
                            .weight = item->weight,
                            .spin_weight = item->spin_weight,
                            .lot = fabs(item->spin_weight) / item->draw,
                            .process_id = event->process_id,
                            .parent_count = (uint8_t)item->parent_count,
                            .is_lone = item->incoming_count == 2 && item->final_count == 1,
                            .is_signed = item->match && item->match->amplitude &&
                                         has_negative_rows(item->match->amplitude)};
    memcpy(record.species, item->species, sizeof record.species);
    memcpy(record.copies, item->copies, sizeof record.copies);
    for (size_t k = 0; k < SURVEY_MASSES; k++)
        record.masses[k] = -1;
    if (run->job->adopts_masses)
        survey_masses(&record, event);
    rs_buffer_append(run->tally, &record, sizeof record);
}

static void decide(batch_item *item, const decay_job *self, const lhe_event *event)
{
    const normalisation *n = &self->normalisation;
    double size = self->unweights_signs ? fabs(item->spin_weight) : 1;
    item->is_kept = size / item->draw >= n->sets[item->set].threshold;
    item->factor = n->sets[item->set].factor *
                   (self->unweights_signs ? copysign(1, item->spin_weight) : item->spin_weight);
    if (self->setup->card.options.cross_sections.count > 0)
        item->factor *=
            n->process_factors[banner_process_index(&self->setup->banner, event->process_id)];
}

static int observe(chunk_run *run, rs_error *err)
{
    const decay_job *self = run->job;
    decay_batch *batch = run->batch;
    const lhe_event *events[BATCH_SIZE];
    size_t count = 0, failed = 0;
    for (const batch_item *item = batch->items; item < batch->items + batch->item_count; item++) {
        if (!item->is_kept)
            continue;
        events[count] = &batch->events[item->first];
        observed_event *seen = &batch->observed[count];
        *seen = (observed_event){.index = events[count]->index,
                                 .weight = item->weight * item->factor,
                                 .task = item->task,
                                 .input =
                                     item->task ? &batch->inputs[item->task - batch->tasks] : NULL};
        memcpy((void *)seen->tables, (const void *)item->tables, sizeof seen->tables);
        if (self->setup->card.options.density_debug &&
            decay_check_density(self, run->worker, seen, &run->totals, err) < 0)
            return lhe_event_fail(events[count], err);
        count++;
    }
    if (!self->observer || count == 0 ||
        observer_see(self->observer, run->worker, batch->observed, count, run->alternatives,
                     run->tally, &failed, err) == 0)
        return 0;
    return failed < count ? lhe_event_fail(events[failed], err) : err->code;
}

/* The line of a counter-event that is nearest to the parent in the first member, or -1. */
static long find_varied_amplitude(const lhe_event *event, size_t line_count, int pdg, vec4 momentum)
{
    long best = -1;
    double nearest = INFINITY;
    for (size_t i = 0; i < line_count; i++) {
        const lhe_particle *p = &event->particles[i];
        vec4 difference = vec4_sub(p->momentum, momentum);
        if (p->pdg == pdg && p->status == STATUS_FINAL &&
            vec4_dot3(difference, difference) < nearest) {
            nearest = vec4_dot3(difference, difference);
            best = (long)i;
        }
    }
    return best;
}

static int add_counter_decays(const decay_job *self, const batch_item *item, lhe_event *event,
                              record_context *context, rs_error *err)
{
    size_t line_count = event->particle_count;
    bool fits = true;
    for (size_t k = 0; fits && k < item->parent_count; k++) {
        const plan_species *species = &self->plan->species[item->species[k]];
        const decayed_parent *decay = &item->task->parents[k];
        long line = find_varied_amplitude(event, line_count, species->pdg, decay->momenta[0]);
        fits = line >= 0 &&
               fabs(vec4_mass(event->particles[line].momentum) / vec4_mass(decay->momenta[0]) - 1) <
                   1e-4;
        if (fits)
            record_add_decay(event, (size_t)line, species->particle, decay, true, context);
    }
    for (size_t i = 0; fits && i < line_count; i++)
        fits = event->particles[i].status != STATUS_FINAL ||
               plan_find_species(self->plan, event->particles[i].pdg) < 0;
    if (fits)
        return 0;
    rs_error_set(err, RS_EINPUT,
                 "member %zu of the group differs from the first in its parents or their masses",
                 event->member + 1);
    return lhe_event_fail(event, err);
}

/* Parents are taken in the record's order, and so are their products. */
static void add_decays(const decay_job *self, const batch_item *item, lhe_event *event,
                       record_context *context)
{
    if (item->match)
        record_update_production(event, item->match, item->task, self->settings.redraw_helicities,
                                 self->setup->production.model);
    unsigned done = 0;
    for (size_t n = 0; n < item->parent_count; n++) {
        size_t next = (size_t)__builtin_ctz(~done);
        for (size_t k = next + 1; k < item->parent_count; k++)
            if (!(done >> k & 1) && item->lines[k] < item->lines[next])
                next = k;
        done |= 1U << next;
        record_add_decay(event, item->lines[next],
                         self->plan->species[item->species[next]].particle,
                         &item->task->parents[next], false, context);
    }
}

static int write_member(chunk_run *run, const batch_item *item, size_t member, rs_error *err)
{
    const decay_job *self = run->job;
    lhe_event *event = &run->batch->events[item->first + member];
    record_context context = {self->setup, random_open(item->seed, event->index, RANDOM_LIFETIME)};
    int rc = 0;
    if (member > 0)
        rc = add_counter_decays(self, item, event, &context, err);
    else if (item->task)
        add_decays(self, item, event, &context);
    else if (item->copies[0])
        rc = crowd_decay(run->batch, item, self, &context, &run->totals, run->counts, err);
    if (rc < 0)
        return rc;

    for (size_t i = 0; i < self->new_weight_count; i++)
        run->new_weights[i] = run->shares[i] * event->weight * item->factor;
    lhe_event_edit edit = {.factor = item->factor,
                           .new_weight_count = self->new_weight_count,
                           .new_weight_ids = self->new_weight_ids,
                           .new_weights = run->new_weights,
                           .cross_section_factor = self->normalisation.ratio};
    return lhe_event_write(event, &edit, run->out, err);
}

static int write_item(chunk_run *run, const batch_item *item, const double *alternatives,
                      rs_error *err)
{
    const decay_job *self = run->job;
    size_t polarisation_count = self->polarisations.group.count;
    if (polarisation_count > 0)
        polarisation_shares(&self->polarisations, self->plan, item->set, item->task, item->species,
                            run->shares);
    for (size_t i = 0; i < self->alternatives.count; i++)
        run->shares[polarisation_count + i] = alternatives[i];
    for (size_t k = 0; item->task && k < item->parent_count; k++)
        run->counts[item->tables[k]->numbers[item->task->parents[k].channel]]++;
    run->totals.written++;
    run->totals.elements += item->count;
    run->totals.undecayed += item->parent_count == 0;
    run->totals.weight_after += item->weight * item->factor;

    int rc = 0;
    for (size_t member = 0; rc == 0 && member < item->count; member++)
        rc = write_member(run, item, member, err);
    return rc;
}

static int write_batch(chunk_run *run, rs_error *err)
{
    const decay_job *self = run->job;
    decay_batch *batch = run->batch;
    for (size_t i = 0; i < batch->item_count; i++)
        decide(&batch->items[i], self, &batch->events[batch->items[i].first]);
    int rc = self->observer || self->setup->card.options.density_debug ? observe(run, err) : 0;

    const double *alternatives = run->alternatives;
    for (size_t i = 0; rc == 0 && i < batch->item_count; i++) {
        const batch_item *item = &batch->items[i];
        run->totals.read++;
        run->totals.weight_before += item->weight;
        run->counts[self->plan->channel_count + item->set]++;
        if (item->is_kept) {
            rc = write_item(run, item, alternatives, err);
            alternatives += self->alternatives.count;
        }
        for (size_t member = 0; !item->is_kept && member < item->count; member++)
            lhe_event_skip(&batch->events[item->first + member], run->out);
    }
    return rc;
}

/* Returns 1, 0 if no event was left, or an error. */
static int run_batch(chunk_run *run, lhe_reader *reader, rs_error *err)
{
    const decay_job *self = run->job;
    decay_totals *totals = &run->totals;
    double clock = stopwatch_now();
    int rc = batch_read(run->batch, self, reader, err);
    if (rc <= 0)
        return rc;
    totals->parse_seconds += stopwatch_lap(&clock);
    rc = batch_prepare(run->batch, self, totals, err);
    totals->match_seconds += stopwatch_lap(&clock);
    if (rc == 0)
        rc = batch_decay(run->batch, self, totals, err);
    totals->decay_seconds += stopwatch_lap(&clock);
    for (size_t i = 0; rc == 0 && self->surveying && i < run->batch->item_count; i++)
        survey_item(run, &run->batch->items[i]);
    if (rc == 0 && !self->surveying)
        rc = write_batch(run, err);
    totals->print_seconds += stopwatch_lap(&clock);
    return rc < 0 ? rc : 1;
}

int decay_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                  rs_buffer *tally, rs_error *err)
{
    const decay_job *self = state;
    if (!worker->batch)
        worker->batch = rs_alloc(1, sizeof *worker->batch);
    arena *scratch = &worker->scratch;
    size_t count_size = self->surveying ? 0 : decay_count_size(self);
    chunk_run run = {
        .job = self,
        .worker = worker,
        .batch = worker->batch,
        .out = out,
        .tally = tally,
        .counts = arena_alloc(scratch, 1, count_size + 1),
        .alternatives =
            arena_alloc(scratch, BATCH_SIZE * self->alternatives.count + 1, sizeof(double)),
        .shares = arena_alloc(scratch, self->new_weight_count + 1, sizeof(double)),
        .new_weights = arena_alloc(scratch, self->new_weight_count + 1, sizeof(double))};
    rs_buffer_reserve(tally, sizeof run.totals + count_size);
    tally->size += sizeof run.totals + count_size;

    double start = stopwatch_now();
    lhe_reader reader = command_reader(self->setup, chunk);
    int rc = chunk->first_event < self->shard.end;
    while (rc > 0)
        rc = run_batch(&run, &reader, err);
    if (self->surveying)
        run.totals = (decay_totals){.survey_seconds = stopwatch_lap(&start)};
    memcpy(tally->data, &run.totals, sizeof run.totals);
    memcpy(tally->data + sizeof run.totals, run.counts, count_size);
    return rc;
}
