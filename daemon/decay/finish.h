/* Puts the accepted decays into the event. Their amplitudes are evaluated once more, in the
 * helicity frame, since the helicities of massive products depend on the frame. */
#ifndef DECAY_FINISH_H
#define DECAY_FINISH_H

#include "decay/event_state.h"

void finish_all(decayer *engine, event_state *events, size_t count);

#endif
