/* The decays that a record shows by its status-2 lines, and the event without them. */
#ifndef EVENT_DECAYS_H
#define EVENT_DECAYS_H

#include "base/arena.h"
#include "event/remnants.h"
#include "event/stale_weights.h"

enum {
    DECAYED_MAX_LINES = 64
};

typedef struct {
    size_t count;
    const int *pdgs;
} pdg_list;

bool pdg_list_has(pdg_list list, int pdg);

/* The lines below `line`, by their first mothers. */
line_set event_descendants(const lhe_event *event, size_t line);

/* Those of `lines` that have this status. */
line_set event_lines_with_status(const lhe_event *event, line_set lines, int status);

/* An event as it was before some decays. It points into itself, so it cannot be copied. */
typedef struct {
    line_set parents;                 /* in the record */
    lhe_event event;                  /* to read, not to write or free; its parents are final */
    uint8_t lines[DECAYED_MAX_LINES]; /* in the record, of each of its particles */
    lhe_particle particles[DECAYED_MAX_LINES];
} undecayed_event;

/* The parents are the outermost status-2 lines that have one of these codes, and descendants. Fails
 * if a parent's momentum is not that of its products. */
int event_undecay(undecayed_event *out, const lhe_event *record, pdg_list species, rs_error *err);

/* lhe/undecay.c: makes `record` that event, with its text in `memory`. Its parents take over the
 * matching scales of their products, and it loses the stale weights. */
int lhe_event_replace(lhe_event *record, const undecayed_event *undone, bool has_scale_line,
                      const stale_weights *stale, arena *memory, rs_error *err);

#endif
