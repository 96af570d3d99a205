/* What the command `decay` shows of its finished events: for alternative weights and the report. */
#ifndef JOB_DECAY_OBSERVER_H
#define JOB_DECAY_OBSERVER_H

#include "job/command.h"
#include "weight/weight.h"

typedef struct observer observer;

/* While the job opens. *out stays NULL if nothing was asked for; no other call is then made. */
int observer_open(observer **out, job_setup *setup, const job_request *request, rs_error *err);

/* Before the header is written. Gives the weights to declare, which may be none. */
int observer_start(observer *o, const observer_context *context, lhe_weight_group *weights,
                   rs_error *err);

/* On any thread. Fills factors[event][weight], relative to each event's `weight`, and appends to
 * `records` what observer_absorb() is to see. On failure *failed is the event at fault. */
int observer_see(observer *o, job_worker *worker, const observed_event *events, size_t count,
                 double *factors, rs_buffer *records, size_t *failed, rs_error *err);

/* In input order, one call at a time. `records` is aligned for a double. */
void observer_absorb(observer *o, rs_text records);

/* `summary` is complete. */
int observer_finish(observer *o, json_t *summary, rs_error *err);

/* Accepts NULL. */
void observer_close(observer *o);

#endif
