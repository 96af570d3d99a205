/* The limits on event files. docs/events.md states them. */
#ifndef PROTO_TEXT_FORMAT_H
#define PROTO_TEXT_FORMAT_H

enum {
    LHE_MAX_LINE_BYTES = 1 << 20,
    LHE_MAX_HEADER_BYTES = 64 << 20,
    LHE_MAX_EVENT_BYTES = 32 << 20, /* an event or a group with the text before it; the trailer */
    LHE_MAX_PARTICLES = 100000,
    LHE_MAX_PROCESSES = 10000
};

#endif
