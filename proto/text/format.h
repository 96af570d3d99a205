/* The event formats, and the limits on what is read. docs/events.md states them. */
#ifndef PROTO_TEXT_FORMAT_H
#define PROTO_TEXT_FORMAT_H

typedef enum {
    FORMAT_LHE,
    FORMAT_HEPMC2,
    FORMAT_HEPMC3
} event_format;

enum {
    LHE_MAX_LINE_BYTES = 1 << 20,
    LHE_MAX_HEADER_BYTES = 64 << 20,
    LHE_MAX_EVENT_BYTES = 32 << 20, /* an event or a group with the text before it; the trailer */
    LHE_MAX_PARTICLES = 100000,
    LHE_MAX_PROCESSES = 10000
};

#endif
