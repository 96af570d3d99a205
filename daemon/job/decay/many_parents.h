/* Events with more parents than a task holds, such as the mesons of a showered event. With no spin
 * correlations the parents are independent, so each is a task of its own. */
#ifndef JOB_DECAY_MANY_PARENTS_H
#define JOB_DECAY_MANY_PARENTS_H

#include "job/decay/batch.h"

/* Decays the event into its record, and counts its channels. */
int many_parents_decay(decay_batch *batch, const batch_item *item, rs_error *err);

#endif
