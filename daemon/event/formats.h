/* What differs between the formats of event files. */
#ifndef EVENT_FORMATS_H
#define EVENT_FORMATS_H

#include "event/event.h"

typedef struct {
    const char *name, *family; /* for messages */
    const char *key;           /* for the summary */
    bool has_banner;           /* XML blocks, <init> and named weights */
    bool is_hard_process;      /* else a showered record, whose inner lines obey no rule */
    const char *listing;       /* HepMC's name for it in its header and footer, or NULL */
    int (*read)(lhe_reader *reader, lhe_event *event, rs_error *err);
    int (*write)(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out, rs_error *err);
} format_traits;

extern const format_traits event_formats[]; /* by event_format */

/* From the first lines of a file. */
event_format format_of(rs_text start);

#endif
