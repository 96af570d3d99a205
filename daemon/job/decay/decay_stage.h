/* Decays a batch, into the records of the events that are kept. */
#ifndef JOB_DECAY_DECAY_STAGE_H
#define JOB_DECAY_DECAY_STAGE_H

#include "job/decay/batch.h"

/* Only runs the decayer, which gives the spin weights. */
int batch_run_tasks(decay_batch *batch, rs_error *err);

/* Settles `is_kept` and `factor` of every item. */
int batch_decay(decay_batch *batch, rs_error *err);

#endif
