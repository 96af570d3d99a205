/* What the command `decay` shows of its finished events: for alternative weights and the report. */
#ifndef JOB_OBSERVER_H
#define JOB_OBSERVER_H

#include "decay/decayer.h"
#include "job/command.h"

/* A menu with what it was made from. */
typedef struct {
    decay_menu *menu;
    size_t count;
    const decay_channel **channels; /* in the menu's order */
    const bool *is_loop;            /* of each, for store_channel() */
    const size_t *numbers;          /* of each among all the job's channels */
} job_menu;

/* An event that will be written. */
typedef struct {
    uint64_t index;
    double weight;           /* XWGTUP as it will be written */
    const decay_task *task;  /* NULL if the event has nothing to decay */
    const production *input; /* as it was before the decay */
    bool is_loop;            /* the production's amplitude */
    const job_menu *menus[MAX_PARENTS];
} observed_event;

typedef struct {
    job_setup *setup; /* its models are final by the time of observer_start() */
    const channel_settings *channels;
    const decay_settings *decays;
} observer_context;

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
