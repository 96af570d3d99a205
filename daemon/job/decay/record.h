/* Writes decays into an event record. Production lines stay in place, and products are appended. */
#ifndef JOB_DECAY_RECORD_H
#define JOB_DECAY_RECORD_H

#include "decay/decayer.h"
#include "match/matching.h"
#include "setup/setup.h"

typedef struct {
    const job_setup *setup;
    random_stream lifetimes;            /* drawn from only if they are written */
    const model_particle **made_prompt; /* gets the first long-lived particle with none */
} record_context;

/* The reshuffled momenta and the drawn helicities of the production. */
void record_update_production(lhe_event *event, const event_match *match, const decay_task *task,
                              const model *production_model);

/* Decays the particle at position `line`, from 0, which is `particle` in the decays' model. If its
 * momentum is not the one that the decay was made for, the products are boosted onto it. */
void record_add_decay(lhe_event *event, size_t line, int particle, const decayed_parent *decay,
                      bool is_counter_event, record_context *context);

/* Accepts NULL. */
void record_warn_of_lifetime(job_notes *notes, const model_particle *made_prompt);

#endif
