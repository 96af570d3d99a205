/* The splitter's first stage: raw bytes to text with LF line ends, within the limit on lines. */
#ifndef PROTO_TEXT_INTAKE_H
#define PROTO_TEXT_INTAKE_H

#include "proto/support/encoding.h"

/* Starts as {0}. */
typedef struct {
    rs_buffer text;    /* the result; the splitter takes from its front */
    const char *fault; /* why the text stops short of the input, or NULL */

    rs_encoding encoding;
    rs_buffer undecoded;
    bool after_return;
    size_t line_length;
} intake;

void intake_feed(intake *in, rs_text bytes);
void intake_end(intake *in);
void intake_free(intake *in);

#endif
