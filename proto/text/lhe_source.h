/* For code that works on the text of an event. */
#ifndef PROTO_TEXT_LHE_SOURCE_H
#define PROTO_TEXT_LHE_SOURCE_H

#include <strings.h>

#include "proto/text/lhe_event.h"
#include "proto/text/markup.h"

/* Where a particle stood in the text, and what it was. */
struct lhe_source {
    lhe_particle as_read;
    const char *line;                  /* its first byte */
    const char *momentum, *after_mass; /* the five reals */
    const char *rest;                  /* LHE: past the last field; HepMC: past the status */
    const char *end;                   /* past the line's end */
    int barcode;                       /* HepMC */
    vec4 origin;                       /* HepMC: where it was made, in the file's unit */
};

/* Room for `count` particles and sources. */
void lhe_event_reserve(lhe_event *event, size_t count);

/* Refuses the event, naming the line that holds `at`. */
int lhe_event_refuse(const lhe_event *event, const char *at, rs_error *err, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* WHIZARD keeps squared matrix elements in <weight name="sqme_...">. */
static inline bool is_matrix_element(rs_text tag)
{
    rs_text name = markup_attribute(tag, "name");
    return name.data && starts_with(name.data, text_end(name), "sqme");
}

/* As reweighting tools write a failed weight; it stays what it is under any factor. */
static inline const char *skip_non_finite(const char *at, const char *end)
{
    const char *word = at + (*at == '-' || *at == '+');
    if (end - word < 3 || (strncasecmp(word, "nan", 3) != 0 && strncasecmp(word, "inf", 3) != 0))
        return NULL;
    return find_byte(word, word_end(word, end), '<');
}

#endif
