/* What a source of weights sees of a finished event. */
#ifndef WEIGHT_WEIGHT_H
#define WEIGHT_WEIGHT_H

#include "event/event.h"
#include "plan/plan.h"

/* An event that will be written. */
typedef struct {
    uint64_t index;
    double weight;           /* XWGTUP as it will be written */
    const decay_task *task;  /* NULL if the event has nothing to decay */
    const production *input; /* as it was before the decay */
    const plan_table *tables[MAX_PARENTS];
} observed_event;

typedef struct {
    job_setup *setup; /* its models are final by the time of observer_start() */
    const channel_settings *channels;
    const decay_settings *decays;
} observer_context;

#endif
