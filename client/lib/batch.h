/* Events as columns. */
#ifndef CLIENT_BATCH_H
#define CLIENT_BATCH_H

#include "client/lib/named_weights.h"
#include "respin/respin.h"

respin_batch *batch_create(void);

/* `weights` holds the event's own. */
void batch_add(respin_batch *batch, const lhe_event *event, const named_weights *weights);

/* Gives the batch its names and a full column for each, after the last batch_add(). */
void batch_finish(respin_batch *batch, const named_weights *weights);

#endif
