/* Multiplies the corners of diagrams out into products of forms, and adds up those diagrams that
 * have the same denominators. Furry's theorem and sums over flavours act here, before any point. */
#ifndef AMPLITUDE_LOOP_RINGS_H
#define AMPLITUDE_LOOP_RINGS_H

#include "amplitude/loop/corners.h"

typedef struct ring_draft {
    size_t line_count;
    leg_set offsets[MAX_LINES];
    double masses[MAX_LINES];
    struct draft_node *root;
    struct ring_draft *next;
} ring_draft;

/* What a diagram adds to one column of its tensor. */
typedef struct {
    double complex factor;
    size_t column;
} column_weight;

void ring_add(ring_draft *ring, corner_table *table, const corner_matrix *const *corners,
              const column_weight *weights, size_t weight_count, arena *drafts);

/* Plans its integral, and marks the elements of the tensor that it fills. NULL if it vanishes. */
loop_ring *ring_finish(ring_draft *ring, const corner_table *table, bool *filled);

#endif
