/* Events with more parents than a task holds, such as the mesons of a showered event. With no spin
 * correlations the parents are independent, so each is a task of its own. */
#include "job/decay/batch.h"
#include "proto/support/alloc.h"

static int refuse(const lhe_event *event, const char *cause, rs_error *err)
{
    rs_error_set(err, RS_EINPUT, "it has more than %d %s", MAX_PARENTS, cause);
    return lhe_event_fail(event, err);
}

static int species_of(const decay_plan *plan, const lhe_particle *p)
{
    return p->status == STATUS_FINAL ? plan_find_species(plan, p->pdg) : -1;
}

int crowd_count(batch_item *item, const decay_job *self, const lhe_event *event, rs_error *err)
{
    if (self->matcher)
        return refuse(event, "particles to decay, which only spinmode none allows", err);
    if (self->observer || item->count > 1)
        return refuse(event, "particles to decay, too many for --weight, --report and fixed_order",
                      err);
    uint32_t copies[PLAN_MAX_SPECIES] = {0};
    for (size_t i = 0; i < event->particle_count; i++) {
        int species = species_of(self->plan, &event->particles[i]);
        if (species >= 0)
            copies[species]++;
    }
    item->parent_count = 0;
    for (size_t species = 0; species < self->plan->species_count; species++) {
        if (copies[species] == 0)
            continue;
        if (item->parent_count == MAX_PARENTS)
            return refuse(event, "species to decay", err);
        item->copies[item->parent_count] = copies[species];
        item->species[item->parent_count++] = (uint8_t)species;
    }
    return 0;
}

typedef struct {
    const decay_job *job;
    decay_crowd *crowd;
    lhe_event *event;
    record_context *context;
    decay_totals *totals;
    uint64_t *counts;
    size_t task_count;
} crowd_run;

static void add_task(crowd_run *run, const parent_set *single, size_t line,
                     random_stream *assigning)
{
    const lhe_particle *p = &run->event->particles[line];
    const plan_table *table = plan_draw_assignment(single, assigning)->tables[0];
    decay_task *task = &run->crowd->tasks[run->task_count];
    *task = (decay_task){
        .event = {.alpha_s = run->event->alpha_s, .in_file_frame = true, .leg_count = 1},
        .random = random_open(random_bits(assigning), run->event->index, RANDOM_DECAY),
        .parent_count = 1};
    task->event.momenta[0] = p->momentum;
    task->event.masses[0] = fabs(p->mass);
    task->parents[0].table = table->table;
    run->crowd->tables[run->task_count] = table;
    run->crowd->lines[run->task_count++] = line;
}

static int run_tasks(crowd_run *run, rs_error *err)
{
    const decay_plan *plan = run->job->plan;
    decay_crowd *crowd = run->crowd;
    size_t failed = 0;
    if (decayer_run(crowd->engine, &run->job->settings, crowd->tasks, run->task_count,
                    &run->totals->trials, &failed, err) < 0)
        return lhe_event_fail(run->event, err);
    for (size_t i = 0; i < run->task_count; i++) {
        const decayed_parent *decay = &crowd->tasks[i].parents[0];
        int species = species_of(plan, &run->event->particles[crowd->lines[i]]);
        run->counts[crowd->tables[i]->numbers[decay->channel]]++;
        record_add_decay(run->event, crowd->lines[i], plan->species[species].particle, decay, false,
                         run->context);
    }
    run->task_count = 0;
    return 0;
}

int crowd_decay(decay_batch *batch, const batch_item *item, const decay_job *self,
                record_context *context, decay_totals *totals, uint64_t *counts, rs_error *err)
{
    if (!batch->crowd) {
        batch->crowd = rs_alloc(1, sizeof *batch->crowd);
        batch->crowd->engine = decayer_create();
    }
    lhe_event *event = &batch->events[item->first];
    const parent_set *set = &self->plan->sets[item->set];
    crowd_run run = {self, batch->crowd, event, context, totals, counts, 0};
    random_stream assigning = random_open(item->seed, event->index, RANDOM_ASSIGNMENT);
    size_t line_count = event->particle_count;
    bool is_off_pole = false;
    int rc = 0;
    for (size_t line = 0; rc == 0 && line < line_count; line++) {
        int species = species_of(self->plan, &event->particles[line]);
        if (species < 0)
            continue;
        is_off_pole = is_off_pole || watch_mass(self->plan, event, line, species, totals);
        const uint8_t *kind = memchr(set->species, species, set->parent_count);
        add_task(&run, &set->singles[kind - set->species], line, &assigning);
        if (run.task_count == CROWD_TASKS)
            rc = run_tasks(&run, err);
    }
    totals->tasks++;
    return rc == 0 && run.task_count > 0 ? run_tasks(&run, err) : rc;
}
