/* A few hundred events on their way through the command `decay`: the scratch memory of one thread.
 */
#ifndef JOB_DECAY_BATCH_H
#define JOB_DECAY_BATCH_H

#include "job/decay/decay_job.h"
#include "job/decay/record.h"

enum {
    BATCH_SIZE = 256,
    CROWD_TASKS = 32
};

/* An event, or a group of them with one decay. */
typedef struct {
    size_t first, count; /* its members among the batch's events */
    uint64_t checksum;   /* in a survey */
    uint64_t seed;       /* of its random streams */
    double weight;       /* of all members, as read */

    size_t parent_count; /* in the order of the task's parents, once there is one */
    uint8_t species[MAX_PARENTS];
    size_t lines[MAX_PARENTS];
    uint32_t copies[MAX_PARENTS]; /* as in parent_set; a crowd has neither lines nor a task */
    size_t final_count, incoming_count;
    size_t set;

    const event_match *match; /* NULL if spins are not correlated */
    decay_task *task;         /* NULL if there is nothing to do */
    const plan_table *tables[MAX_PARENTS];
    double spin_weight; /* of the assignment and, once it has run, of the task */
    double draw;        /* uniform; it decides whether the event is dropped */
    bool is_kept;
    double factor; /* on its weights */
} batch_item;

/* The batch's results are still needed while a crowd is decayed, so it has an engine of its own. */
typedef struct {
    decayer *engine;
    decay_task tasks[CROWD_TASKS];
    const plan_table *tables[CROWD_TASKS];
    size_t lines[CROWD_TASKS];
} decay_crowd;

typedef struct decay_batch {
    decayer *engine;
    decay_crowd *crowd; /* NULL until one is met */
    size_t event_count, event_capacity;
    lhe_event *events;
    size_t item_count, task_count;
    batch_item items[BATCH_SIZE];
    decay_task tasks[BATCH_SIZE];
    production inputs[BATCH_SIZE]; /* of each task, if anything looks at them afterwards */
    observed_event observed[BATCH_SIZE];
} decay_batch;

/* Fills the batch with the next events that belong to the job. Returns how many, or an error. */
int batch_read(decay_batch *batch, const decay_job *self, lhe_reader *reader, rs_error *err);

/* Finds each item's parents and, as far as this pass needs them, its subprocess and its task. */
int batch_prepare(decay_batch *batch, const decay_job *self, decay_totals *totals, rs_error *err);

int batch_decay(decay_batch *batch, const decay_job *self, decay_totals *totals, rs_error *err);

/* Counts the event and returns true if the parent on that line is away from its pole. */
bool watch_mass(const decay_plan *plan, const lhe_event *event, size_t line, int species,
                decay_totals *totals);

/* For an event with more than MAX_PARENTS parents: lists its species and their copies. */
int crowd_count(batch_item *item, const decay_job *self, const lhe_event *event, rs_error *err);

/* Decays such an event into its record, and adds to the `counts` of the channels. */
int crowd_decay(decay_batch *batch, const batch_item *item, const decay_job *self,
                record_context *context, decay_totals *totals, uint64_t *counts, rs_error *err);

#endif
