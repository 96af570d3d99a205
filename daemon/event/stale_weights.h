/* Named weights that are taken out of a file: first of its header, then of each event. */
#ifndef EVENT_STALE_WEIGHTS_H
#define EVENT_STALE_WEIGHTS_H

#include "event/banner.h"

typedef RS_ARRAY(struct stale_weight {
    rs_text id;      /* as the header spells it */
    size_t from_end; /* how many weights are declared after it */
}) stale_weights;

/* Takes the groups with these names out of <initrwgt>, and the <weightinfo> of their weights out of
 * <init>. `out` starts as {0}. */
int stale_weights_take(stale_weights *out, lhe_banner *banner, const char *const *groups,
                       size_t group_count, arena *memory, rs_error *err);

/* Appends the text after an event's particles without them. */
void stale_weights_strip(const stale_weights *stale, rs_text tail, rs_buffer *out);

#endif
