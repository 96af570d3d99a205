/* Whether an event is physically consistent. docs/events.md states each rule. */
#ifndef EVENT_VALIDATE_H
#define EVENT_VALIDATE_H

#include "event/banner.h"
#include "event/event.h"

typedef enum {
    CHECK_MOMENTUM,
    CHECK_MASS_SHELL,
    CHECK_CHARGE,
    CHECK_COLOUR,
    CHECK_MOTHERS,
    CHECK_WEIGHTS,
    CHECK_COUNT
} event_check;

typedef struct {
    unsigned failed, skipped;      /* a bit for each check */
    char causes[CHECK_COUNT][200]; /* of each that failed or could not be made */
} event_verdict;

void lhe_validate(const lhe_banner *banner, const lhe_event *event, event_verdict *verdict);

#endif
