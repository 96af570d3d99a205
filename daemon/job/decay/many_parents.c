#include "job/decay/stages.h"

#include "job/decay/record.h"
#include "job/decay/taus.h"

enum {
    TASKS_AT_ONCE = 32
};

typedef struct {
    decay_batch *batch;
    lhe_event *event;
    record_context context;
    size_t task_count;
    decay_task tasks[TASKS_AT_ONCE];
    const plan_table *tables[TASKS_AT_ONCE];
    size_t lines[TASKS_AT_ONCE];
} parent_queue;

static void add_task(parent_queue *run, const parent_set *single, size_t line,
                     random_stream *assigning)
{
    const lhe_particle *p = &run->event->particles[line];
    const plan_table *table = plan_draw_assignment(single, assigning)->tables[0];
    decay_task *task = &run->tasks[run->task_count];
    *task = task_of_lone_parent(run->event, line, table, assigning);
    if (table->tau_modes) {
        task->input_taus[task->input_tau_count++] = (input_tau){0, p->pdg, table->tau_modes};
        task->parent_count = 0;
    }
    run->tables[run->task_count] = table;
    run->lines[run->task_count++] = line;
}

static int run_tasks(parent_queue *run, rs_error *err)
{
    decay_batch *batch = run->batch;
    const decay_plan *plan = batch->job->plan;
    size_t failed = 0;
    if (decayer_run(batch->engine, &batch->job->settings, run->tasks, run->task_count,
                    &batch->totals->trials, &failed, err) < 0)
        return lhe_event_fail(run->event, err);
    for (size_t i = 0; i < run->task_count; i++) {
        const decayed_parent *decay = &run->tasks[i].parents[0];
        int species = parent_species(plan, &run->event->particles[run->lines[i]]);
        if (run->tasks[i].parent_count) {
            batch->totals->channels[run->tables[i]->numbers[decay->channel]]++;
            record_add_decay(run->event, run->lines[i], plan->species[species].particle, decay,
                             false, &run->context);
        }
        if (taus_decay(run->event, &run->tasks[i], err) < 0)
            return err->code;
        taus_count(batch->totals, plan, &run->tasks[i]);
    }
    run->task_count = 0;
    return 0;
}

int many_parents_decay(decay_batch *batch, const batch_item *item, rs_error *err)
{
    const decay_job *self = batch->job;
    lhe_event *event = &batch->events[item->first];
    const parent_set *set = &self->plan->sets[item->set];
    parent_queue run = {.batch = batch,
                        .event = event,
                        .context = {self->setup,
                                    random_open(item->seed, event->index, RANDOM_LIFETIME),
                                    &batch->totals->made_prompt}};
    random_stream assigning = random_open(item->seed, event->index, RANDOM_ASSIGNMENT);
    size_t line_count = event->particle_count;
    bool is_off_pole = false;
    int rc = 0;
    for (size_t line = 0; rc == 0 && line < line_count; line++) {
        int species = parent_species(self->plan, &event->particles[line]);
        if (species < 0)
            continue;
        is_off_pole = is_off_pole || watch_mass(batch, event, line, species);
        const uint8_t *kind = memchr(set->species, species, set->parent_count);
        add_task(&run, &set->singles[kind - set->species], line, &assigning);
        if (run.task_count == TASKS_AT_ONCE)
            rc = run_tasks(&run, err);
    }
    batch->totals->tasks++;
    return rc == 0 && run.task_count > 0 ? run_tasks(&run, err) : rc;
}
