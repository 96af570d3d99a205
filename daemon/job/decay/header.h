/* The header of a decayed file. */
#ifndef JOB_DECAY_HEADER_H
#define JOB_DECAY_HEADER_H

#include "job/decay/open.h"

void header_write(const decay_job *self, rs_buffer *out);

#endif
