/* Final lines that stand outside the collision of the incoming ones: what the beams left behind. */
#ifndef EVENT_REMNANTS_H
#define EVENT_REMNANTS_H

#include "event/event.h"

/* Bit n is the line at position n, from 0. Later lines are in no set. */
typedef uint64_t line_set;

static inline bool line_set_has(line_set set, size_t line)
{
    return line < 64 && (set >> line & 1);
}

/* A hadron, a diquark, a nucleus or a diffractive state, by the PDG's numbering. */
bool pdg_is_composite(int pdg);

/* Whether a beam line (status -9) is the line's ancestor, with no incoming line between them. */
bool line_stems_from_beam(const lhe_event *event, size_t line);

/* The final lines that stem from a beam line. In a record that lacks such lines, the motherless,
 * composite or exactly forward ones, if momentum is conserved only without them. */
line_set event_remnants(const lhe_event *event);

#endif
