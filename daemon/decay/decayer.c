#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "decay/progress.h"
#include "proto/support/alloc.h"

decayer *decayer_create(void)
{
    return rs_alloc(1, sizeof(decayer));
}

void decayer_destroy(decayer *engine)
{
    if (!engine)
        return;
    batcher_free(&engine->productions);
    batcher_free(&engine->decays);
    amplitude_workspace_free(&engine->workspace);
    arena_free(&engine->memory);
    free(engine->to_draw.items);
    free(engine->to_test.items);
    free(engine->to_turn.items);
    free(engine);
}

void work_push(work_list *list, void *item)
{
    if (list->count == list->capacity)
        list->items = rs_reserve(list->items, &list->capacity, list->count + 1, sizeof item);
    list->items[list->count++] = item;
}

void progress_fail(decayer *engine, task_progress *progress, const char *cause)
{
    if (progress_is_abandoned(engine, progress))
        return;
    engine->first_failed = progress;
    engine->failure = cause;
}

void progress_queue_production(decayer *engine, task_progress *progress, void *owner)
{
    const production *event = &progress->task->event;
    production_project(event, progress->rest, progress->masses, progress->seen);
    progress->counts.production_points++;
    batcher_add(&engine->productions, event->amplitude, progress->seen, event->alpha_s, owner);
}

bool progress_count(task_progress *progress, const evaluation *values, size_t lane)
{
    progress->counts.rescued_points += values->result.rescued >> lane & 1;
    progress->counts.lost_points += evaluation_is_lost(values, lane);
    return !evaluation_is_lost(values, lane);
}

void progress_keep_production(decayer *engine, task_progress *progress, const evaluation *values,
                              size_t lane)
{
    const amplitude *amp = values->amplitude;
    if (!progress->amplitudes) {
        progress->amplitudes = arena_alloc(&engine->memory, (amp->row_count + 2) * amp->state_count,
                                           sizeof *progress->amplitudes);
        progress->state = progress->amplitudes + amp->row_count * amp->state_count;
    }
    evaluation_copy(values, lane, progress->amplitudes);
    progress->trace = values->sums.trace[lane];
    progress->magnitude = values->sums.magnitude[lane];
}

/* The mass column, unless the file is so coarse that products made for it would be off shell. */
static double event_mass_of(task_progress *progress, size_t leg)
{
    double own = vec4_mass(progress->task->event.momenta[leg]);
    if (fabs(own - progress->masses[leg]) > 1e-7 * own) {
        progress->masses[leg] = own;
        progress->rest[leg].e =
            sqrt(vec4_dot3(progress->rest[leg], progress->rest[leg]) + own * own);
    }
    return progress->masses[leg];
}

static void begin_parent(decayer *engine, task_progress *progress, size_t k)
{
    parent_progress *parent = &progress->parents[k];
    parent->owner = progress;
    parent->result = &progress->task->parents[k];
    parent->table = parent->result->table;
    parent->random = random_branch(&progress->task->random, (uint32_t)k);
    parent->event_mass = event_mass_of(progress, parent->result->leg);
    parent->at_rest = arena_alloc(&engine->memory, parent->table->most_legs, sizeof(vec4));
    if (engine->settings->contraction_tolerance > 0)
        parent->rest_rows =
            arena_alloc(&engine->memory, parent->table->most_rows * parent->table->spin_states,
                        sizeof *parent->rest_rows);
    if (parent->table->is_signed && !engine->settings->weighted)
        progress_fail(engine, progress,
                      "a decay's squared-order constraint makes its rate negative in places, which "
                      "needs `set decay_output weighted`");
}

/* Decides whether and how the event makes room for new masses. */
static void plan_masses(decayer *engine, task_progress *progress)
{
    const decay_task *task = progress->task;
    const production *event = &task->event;
    bool has_recoil = event->leg_count > event->incoming_count + 1;
    if (!task->parent_count || task->parents[0].table->shape == LINE_SHAPE_NONE)
        return;
    if (!has_recoil && !(engine->settings->rescale_incoming && event->incoming_count == 2))
        return;
    if (event->in_file_frame) {
        progress->counts.kept_masses++;
        return;
    }

    leg_set incoming = leg_range(0, event->incoming_count);
    progress->energy = vec4_mass(sum_of_legs(event->momenta, incoming));
    progress->plan = arena_alloc(&engine->memory, 1, sizeof *progress->plan);
    reshuffle_prepare(progress->plan,
                      has_recoil ? leg_range(event->incoming_count, event->leg_count) : incoming,
                      progress->rest, progress->masses, event->resonances, event->resonance_count);
    if (has_recoil && !jacobian_bound_find(engine, progress)) {
        progress->counts.kept_masses++;
        return;
    }
    progress->draws_masses = true;
    progress->reshuffles = has_recoil;
    progress->follows_masses =
        event->amplitude && task->parents[0].table->shape == LINE_SHAPE_EXACT;
    progress->weighs_masses =
        progress->follows_masses && has_recoil && !engine->settings->legacy_weight;
}

static void begin_task(decayer *engine, task_progress *progress, decay_task *task)
{
    const production *event = &task->event;
    task->moved = false;
    task->weight = 1;
    progress->task = task;
    progress->envelope_scale = 1;
    progress->rest = arena_alloc(&engine->memory, 2 * event->leg_count, sizeof(vec4));
    progress->seen = progress->rest + event->leg_count;
    production_to_rest(event, progress->rest, progress->masses);
    progress->parents = arena_alloc(&engine->memory, task->parent_count, sizeof *progress->parents);
    for (size_t k = 0; k < task->parent_count; k++)
        begin_parent(engine, progress, k);
    plan_masses(engine, progress);

    for (size_t k = 0; k < task->parent_count && !progress->draws_masses; k++)
        if (!(progress->parents[k].event_mass > progress->parents[k].table->lightest_products))
            progress_fail(engine, progress, "a parent is lighter than its decay products");
    if (!event->amplitude) {
        production_project(event, progress->rest, progress->masses, progress->seen);
        return;
    }
    progress->space = spin_space_of(event->amplitude);
    if (!engine->settings->weighted && task->parent_count && has_negative_rows(event->amplitude))
        progress_fail(engine, progress,
                      "its process has an interference term that can be negative, which needs "
                      "`set decay_output weighted`");
}

void decay_counts_add(decay_counts *sum, const decay_counts *part)
{
    sum->mass_trials += part->mass_trials;
    sum->decay_trials += part->decay_trials;
    sum->orientation_trials += part->orientation_trials;
    sum->production_points += part->production_points;
    sum->overweights += part->overweights;
    sum->excess += part->excess;
    sum->kept_masses += part->kept_masses;
    sum->soft_recoils += part->soft_recoils;
    sum->rescued_points += part->rescued_points;
    sum->lost_points += part->lost_points;
    sum->amplitude_seconds += part->amplitude_seconds;
}

int decayer_run(decayer *engine, const decay_settings *settings, decay_task *tasks, size_t count,
                decay_counts *counts, size_t *failed, rs_error *err)
{
    arena_reset(&engine->memory);
    engine->settings = settings;
    engine->first_failed = NULL;
    engine->productions.seconds = engine->decays.seconds = 0;
    task_progress *all = arena_alloc(&engine->memory, count, sizeof *all);
    for (size_t i = 0; i < count; i++)
        begin_task(engine, &all[i], &tasks[i]);

    envelope_probe(engine, all, count);
    for (size_t i = 0; i < count && !progress_is_abandoned(engine, &all[i]); i++)
        if (all[i].draws_masses)
            envelope_build(engine, &all[i]);
    draw_all(engine, all, count);
    finish_all(engine, all, count);

    if (engine->first_failed) {
        *failed = (size_t)(engine->first_failed - all);
        return interrupt_check(err) < 0 ? RS_ESYSTEM
                                        : rs_fail(err, RS_EINPUT, "%s", engine->failure);
    }
    for (size_t i = 0; i < count; i++)
        decay_counts_add(counts, &all[i].counts);
    counts->amplitude_seconds += engine->productions.seconds + engine->decays.seconds;
    return 0;
}
