/* This folder reads, checks and writes event files, and knows no model. Read an event, change its
 * particles in place, append products, write it: whatever was not changed is copied as it stood.
 * Events of every format in formats.h take the same form. */
#ifndef EVENT_EVENT_H
#define EVENT_EVENT_H

#include <stdbool.h>
#include <stdint.h>

#include "kinematics/vec4.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"
#include "proto/text/lhe_event.h"

/* Appends a particle with spin 9 and all else zero. Earlier particle pointers become invalid. */
lhe_particle *lhe_event_append(lhe_event *event);

/* The highest colour tag in use, and at least 500. */
int lhe_event_highest_colour(const lhe_event *event);

/* Puts "event 12 (line 345): " before the message, and yields its code. Users count from 1. */
int lhe_event_fail(const lhe_event *event, rs_error *err);

/* Fails with a fault of the input, placed at the event. */
#define event_refuse(event, err, ...) \
    (rs_error_set((err), RS_EINPUT, __VA_ARGS__), lhe_event_fail((event), (err)))

/* Appends the PDG codes: "21 21 > 6 -6". */
void lhe_event_describe(const lhe_event *event, rs_buffer *out);

/* Returns 1 with an event, 0 at the end, or an error that names the event and the line. Numbers
 * are finite and mothers are within the event; event/validate.h checks the physics. After an error
 * the reader stands at the next event. */
int lhe_read(lhe_reader *reader, lhe_event *event, rs_error *err);

typedef struct {
    double factor; /* on XWGTUP and on every entry of <rwgt>, <weights> and <weight> */
    /* New <wgt> entries, written as they are. Declare them with lhe_banner_edit. */
    size_t new_weight_count;
    const char *const *new_weight_ids;
    const double *new_weights;
    /* On the cross section that HepMC events carry, if not 0; otherwise `factor` applies. */
    double cross_section_factor;
    double incoming_stretch; /* on the momentum fractions in <mgrwt>, if not 0 */
    bool has_scale_line;     /* a "#" line may hold a matching scale for each final particle */
    bool decays_take_scalup; /* parents and products get it as their matching scale */
} lhe_event_edit;

/* Appended particles get their mother's pt_clust entry if the event has such <scales>. Fails on a
 * weight that is not a number or a value that is not finite, naming the event. */
int lhe_event_write(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out,
                    rs_error *err);

/* For an event that is dropped: keeps the comments that stood before it. */
void lhe_event_skip(const lhe_event *event, rs_buffer *out);

#endif
