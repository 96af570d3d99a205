/* A few hundred events on their way through the command `decay`: the scratch memory of one thread.
 */
#ifndef JOB_DECAY_BATCH_H
#define JOB_DECAY_BATCH_H

#include "job/decay_job.h"

enum {
    BATCH_SIZE = 256
};

/* An event, or a group of them with one decay. */
typedef struct {
    size_t first, count; /* its members among the batch's events */
    uint64_t checksum;   /* in a survey */
    double weight;       /* of all members, as read */

    size_t parent_count; /* in the order of the task's parents, once there is one */
    uint8_t species[MAX_PARENTS];
    size_t lines[MAX_PARENTS];
    size_t final_count, incoming_count;
    size_t class;

    const event_match *match; /* NULL if spins are not correlated */
    decay_task *task;         /* NULL if there is nothing to do */
    const job_menu *menus[MAX_PARENTS];
    double spin_weight; /* of the deal and, once it has run, of the task */
    double draw;        /* uniform; it decides whether the event is dropped */
    bool is_kept;
    double factor; /* on its weights */
} batch_item;

typedef struct decay_batch {
    decayer *engine;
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

#endif
