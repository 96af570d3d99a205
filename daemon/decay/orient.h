/* Orientations. Production and decay densities are sums over rows of pure states, and each term has
 * the same integral over rotations relative to its norm. So one row of each can be drawn first,
 * which leaves |<decay| D(R) |production>|^2 over the two norms: never above 1, with mean
 * 1 / (2s + 1). This bound is rigorous, and a rejected rotation costs no amplitude. */
#ifndef DECAY_ORIENT_H
#define DECAY_ORIENT_H

#include "decay/event_state.h"

/* Returns false if the scheme rejects the whole trial. */
bool orient_decays(const decay_settings *settings, event_state *event);

#endif
