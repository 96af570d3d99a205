/* Counts the events of a decayed batch, and writes those that are kept with their new weights. */
#ifndef JOB_DECAY_WRITE_H
#define JOB_DECAY_WRITE_H

#include "job/decay/batch.h"

int batch_write(decay_batch *batch, job_worker *worker, weight_counts *counts, rs_buffer *out,
                rs_error *err);

#endif
