/* Event text through the splitter, the reader and the writer, with no physics between. */
#ifndef TESTS_SUPPORT_EVENT_TEXT_H
#define TESTS_SUPPORT_EVENT_TEXT_H

#include "event/banner.h"
#include "event/event.h"

typedef struct {
    size_t feed_bytes; /* 0: all at once */
    size_t run_bytes;
    lhe_banner_edit banner;
    lhe_event_edit event;
    /* Optional. Returns whether the event is written. */
    bool (*visit)(const lhe_banner *banner, lhe_event *event);
} event_copy_plan;

#define UNCHANGED_EVENTS .banner.factor = 1, .event.factor = 1

int event_text_copy(rs_text input, const event_copy_plan *plan, rs_buffer *out, rs_error *err);

/* Gives particle `position`, from 1, two products that share its momentum and colours. */
void event_text_split_particle(lhe_event *event, size_t position, int first_pdg, int second_pdg);

#endif
