/* The loop of trials: each parent's mass and decay, then the mass weight, then the orientations. */
#ifndef DECAY_DRAW_H
#define DECAY_DRAW_H

#include "decay/event_state.h"

/* Runs until every event has passed all three, or one has failed. */
void draw_all(decayer *engine, event_state *events, size_t count);

#endif
