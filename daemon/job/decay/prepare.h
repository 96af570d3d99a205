/* From an event's record to a task for the decayer. */
#ifndef JOB_DECAY_PREPARE_H
#define JOB_DECAY_PREPARE_H

#include "job/decay/batch.h"

/* The species of a final particle that the card decays, or -1. */
static inline int parent_species(const decay_plan *plan, const lhe_particle *p)
{
    return p->status == STATUS_FINAL ? plan_find_species(plan, p->pdg) : -1;
}

/* Finds the item's parents and, from PASS_AMPLITUDES on, its subprocess. */
int batch_identify(decay_batch *batch, batch_item *item, rs_error *err);

/* Identifies every item, and makes the tasks. */
int batch_prepare(decay_batch *batch, rs_error *err);

/* Counts the event and returns true if the parent on that line is away from its pole. */
bool watch_mass(const decay_batch *batch, const lhe_event *event, size_t line, int species);

#endif
