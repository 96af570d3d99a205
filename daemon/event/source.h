/* What the readers and writers of events share. */
#ifndef EVENT_SOURCE_H
#define EVENT_SOURCE_H

#include "event/formats.h"
#include "proto/text/lhe_source.h"

static inline bool same_momentum(const lhe_particle *a, const lhe_particle *b)
{
    return a->momentum.e == b->momentum.e && a->momentum.x == b->momentum.x &&
           a->momentum.y == b->momentum.y && a->momentum.z == b->momentum.z && a->mass == b->mass;
}

static inline bool is_finite_particle(const lhe_particle *p)
{
    return isfinite(p->momentum.e + p->momentum.x + p->momentum.y + p->momentum.z + p->mass +
                    p->lifetime + p->spin);
}

int les_houches_write(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out,
                      rs_error *err);
int hepmc_read(lhe_reader *reader, lhe_event *event, rs_error *err);
int hepmc_write(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out, rs_error *err);

/* lhe/fortran.c. The first is quick, and may also be true of other text. The second copies lines,
 * and respells the numbers that start each. */
bool has_fortran_numbers(rs_text text);
void append_plain_numbers(rs_buffer *out, rs_text lines);

/* lhe/scales.c. The line is what follows its "#"; its data is NULL if there is none. */
void scales_write_tag(const lhe_event *event, const lhe_event_edit *edit, rs_text tag,
                      rs_buffer *out);
/* The scale of the line at `position`, from 1. */
rs_text scales_of_tag(rs_text tag, size_t position);
rs_text scales_of_line(const lhe_event *event, rs_text numbers, size_t position);
rs_text scales_find_line(const lhe_event *event);
void scales_write_line(const lhe_event *event, const lhe_event_edit *edit, rs_text numbers,
                       rs_buffer *out);

/* The text between the particles and </event>, with weights scaled and added. */
int lhe_tail_write(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out,
                   rs_error *err);

#endif
