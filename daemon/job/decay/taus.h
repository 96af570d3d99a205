/* The taus that decay by the tau's table, on their way through a batch. */
#ifndef JOB_DECAY_TAUS_H
#define JOB_DECAY_TAUS_H

#include "job/decay/batch.h"

/* Makes input taus of the task's parents that are such. They go to the end of the item's lists. */
int taus_set_apart(batch_item *item, const decay_job *self, const lhe_event *event, rs_error *err);

/* Decays the task's taus in a record that has all its other decays, and sets their `mode` and
 * `excess`. Every member of a group gets the same decays. */
int taus_decay(lhe_event *event, const decay_task *task, rs_error *err);

/* Of an event that is written. */
void taus_count(decay_totals *totals, const decay_plan *plan, const decay_task *task);

/* Whether the record has a decayed tau beside an undecayed one of the same mother. */
bool taus_one_is_left(const lhe_event *event);

/* Adds "taus" and the remarks. */
void taus_summarise(const decay_job *self, const decay_totals *totals, json_t *summary);

#endif
