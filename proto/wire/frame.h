/* Frames: a line of JSON with a "type", then as many raw bytes as its "bytes" says. No I/O. */
#ifndef PROTO_WIRE_FRAME_H
#define PROTO_WIRE_FRAME_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* A JSON string of any bytes: what is not UTF-8 is taken as Latin-1. */
json_t *json_text(const char *text);

static inline json_t *json_count(uint64_t count)
{
    return json_integer((json_int_t)count);
}

/* `flags` are jansson's. */
void json_write_line(rs_buffer *out, const json_t *value, size_t flags);

/* Appends the frame's line, setting "bytes" if `payload_size` is not zero. Takes over the reference
 * to `header`, so that json_pack() can be called in place. */
void frame_write_line(rs_buffer *out, json_t *header, size_t payload_size);

/* A JSON string of any bytes: those that are not UTF-8 become '?'. */
json_t *frame_string(const char *text);

/* Starts as {0}. The public fields hold from FRAME_BEGIN until the call after FRAME_END. */
typedef struct {
    bool long_lines; /* set by a client: a summary's line may be as long as a payload */

    json_t *header;
    const char *type;
    size_t payload_size;

    rs_buffer line;
    size_t remaining;
    bool in_frame;
} frame_parser;

enum {
    FRAME_STARVED = 0, /* the input is used up */
    FRAME_BEGIN,       /* the line has been read */
    FRAME_DATA,        /* *data is the next part of the payload; it points into the input */
    FRAME_END,
};

/* Advances `*input`, which may be cut anywhere, to the next event. Returns the event, or a negative
 * code after which the stream is useless. */
int frame_parse(frame_parser *parser, rs_text *input, rs_text *data, rs_error *err);

/* Whether part of a frame has been read. */
bool frame_parser_is_midway(const frame_parser *parser);

void frame_parser_free(frame_parser *parser);

#endif
