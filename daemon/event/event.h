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
#include "proto/text/format.h"

/* event/formats.h says how they differ. */
typedef enum {
    FORMAT_LHE,
    FORMAT_HEPMC2,
    FORMAT_HEPMC3
} event_format;

enum {
    STATUS_BEAM = -9,
    STATUS_INCOMING = -1,
    STATUS_FINAL = 1,
    STATUS_DECAYED = 2
};

typedef struct {
    int pdg, status;
    int mothers[2]; /* positions in the event, from 1; 0 for none */
    int colours[2];
    vec4 momentum;   /* GeV */
    double mass;     /* GeV */
    double lifetime; /* c tau in mm */
    double spin;     /* 9 if unknown */
} lhe_particle;

/* Starts as {0}. Reading into it again reuses its memory. It points into the text that was read. */
typedef struct {
    uint64_t index; /* in the input, from 0; the members of a group share it */
    uint64_t line;  /* of its opening tag */
    /* A lone event is member 0 and the last. Write or skip all members of a group alike. */
    bool in_group, last_member;
    size_t member;

    int process_id;
    double weight, scale, alpha_qed, alpha_s; /* to read only */
    size_t particle_count;
    lhe_particle *particles;

    /* Private. */
    event_format format;
    size_t read_count, capacity;
    struct lhe_source *sources;
    rs_text between; /* comments before it */
    rs_text opening; /* up to the line of numbers; for HepMC the whole event */
    rs_text numbers, tail, closing;
    const char *tag, *weight_start, *weight_end;
    struct {
        double momentum_unit, length_unit; /* in GeV and mm */
        int vertex_count, lowest_vertex, highest_barcode;
    } hepmc;
} lhe_event;

void lhe_event_free(lhe_event *event);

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

typedef struct {
    event_format format;
    const char *at, *end;
    uint64_t index, line;
    bool in_group;
    size_t member;
} lhe_reader;

/* `text` is a run of events from the splitter; `format` is the banner's. */
lhe_reader lhe_reader_start(event_format format, rs_text text, uint64_t first_event,
                            uint64_t first_line);

/* Returns 1 with an event, 0 at the end, or an error that names the event and the line. Numbers
 * are finite and mothers are within the event; event/validate.h checks the physics. After an error
 * the reader stands at the next event. */
int lhe_read(lhe_reader *reader, lhe_event *event, rs_error *err);

/* In text that should hold no event: the first line of a particle that stands outside all tags and
 * comments, as when an event has lost its tags. NULL if there is none. */
const char *lhe_find_stray_particle(rs_text text);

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
