#include "event/event.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "event/source.h"
#include "proto/support/alloc.h"

void lhe_event_free(lhe_event *event)
{
    free(event->particles);
    free(event->sources);
    *event = (lhe_event){0};
}

void lhe_event_reserve(lhe_event *event, size_t count)
{
    if (count <= event->capacity)
        return;
    event->particles =
        rs_reserve(event->particles, &event->capacity, count, sizeof *event->particles);
    event->sources = rs_realloc(event->sources, event->capacity, sizeof *event->sources);
}

lhe_particle *lhe_event_append(lhe_event *event)
{
    lhe_event_reserve(event, event->particle_count + 1);
    lhe_particle *particle = &event->particles[event->particle_count++];
    *particle = (lhe_particle){.spin = 9};
    return particle;
}

int lhe_event_highest_colour(const lhe_event *event)
{
    int highest = 500;
    for (size_t i = 0; i < event->particle_count; i++)
        for (int side = 0; side < 2; side++)
            if (abs(event->particles[i].colours[side]) > highest)
                highest = abs(event->particles[i].colours[side]);
    return highest;
}

int lhe_event_fail(const lhe_event *event, rs_error *err)
{
    return rs_fail_at(err, "event %" PRIu64 " (line %" PRIu64 ")", event->index + 1, event->line);
}

int lhe_event_refuse(const lhe_event *event, const char *at, rs_error *err, const char *format, ...)
{
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return rs_fail(err, RS_EINPUT, "event %" PRIu64 " (line %" PRIu64 "): %s", event->index + 1,
                   event->line + count_lines(event->tag, at), cause);
}

void lhe_event_describe(const lhe_event *event, rs_buffer *out)
{
    enum {
        MOST_SHOWN = 24
    };
    size_t shown = 0;
    for (size_t i = 0; i < event->particle_count && i < MOST_SHOWN; i++)
        if (event->particles[i].status == STATUS_INCOMING)
            rs_buffer_printf(out, "%d ", event->particles[i].pdg);
    rs_buffer_puts(out, ">");
    for (size_t i = 0; i < event->particle_count; i++)
        if (event->particles[i].status == STATUS_FINAL && shown++ < MOST_SHOWN)
            rs_buffer_printf(out, " %d", event->particles[i].pdg);
    rs_buffer_puts(out, shown > MOST_SHOWN ? " ..." : "");
}
