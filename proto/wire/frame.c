#include "proto/wire/frame.h"

#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "proto/support/encoding.h"
#include "proto/wire/protocol.h"

static int append_json(const char *text, size_t size, void *out)
{
    rs_buffer_append(out, text, size);
    return 0;
}

void json_write_line(rs_buffer *out, const json_t *value, size_t flags)
{
    json_dump_callback(value, append_json, out, flags);
    rs_buffer_puts(out, "\n");
}

json_t *json_text(const char *text)
{
    rs_buffer valid = {0};
    rs_append_utf8(&valid, rs_text_of(text ? text : ""));
    json_t *string = json_string(rs_buffer_string(&valid));
    rs_buffer_free(&valid);
    return string;
}

void frame_write_line(rs_buffer *out, json_t *header, size_t payload_size)
{
    if (payload_size)
        json_object_set_new(header, "bytes", json_integer((json_int_t)payload_size));
    json_write_line(out, header, JSON_COMPACT);
    json_decref(header);
}

json_t *frame_string(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    char *ascii = rs_strdup(text);
    for (char *c = ascii; *c; c++)
        if ((unsigned char)*c >= 0x80)
            *c = '?';
    string = json_string(ascii);
    free(ascii);
    return string;
}

static int parse_line(frame_parser *parser, rs_error *err)
{
    json_error_t problem;
    parser->header = json_loadb(parser->line.data ? parser->line.data : "", parser->line.size,
                                JSON_REJECT_DUPLICATES, &problem);
    parser->line.size = 0;
    if (!parser->header)
        return rs_fail(err, RS_ESYSTEM, "a frame must start with a line of JSON: %s", problem.text);
    parser->type = json_string_value(json_object_get(parser->header, "type"));
    if (!parser->type)
        return rs_fail(err, RS_ESYSTEM, "a frame must be an object with a string \"type\"");
    const json_t *bytes = json_object_get(parser->header, "bytes");
    json_int_t size = json_integer_value(bytes);
    if (bytes && (!json_is_integer(bytes) || size < 0))
        return rs_fail(err, RS_ESYSTEM, "a frame's \"bytes\" must be a whole number from 0");
    if (size > PROTOCOL_MAX_PAYLOAD)
        return rs_fail(err, RS_EINPUT, "a frame of %lld bytes passes the limit of %d MiB", size,
                       PROTOCOL_MAX_PAYLOAD >> 20);
    parser->payload_size = parser->remaining = (size_t)size;
    parser->in_frame = true;
    return FRAME_BEGIN;
}

static rs_text take(rs_text *input, size_t size)
{
    rs_text taken = {input->data, size};
    *input = (rs_text){input->data + size, input->size - size};
    return taken;
}

int frame_parse(frame_parser *parser, rs_text *input, rs_text *data, rs_error *err)
{
    if (parser->in_frame && !parser->remaining) {
        parser->in_frame = false;
        return FRAME_END;
    }
    if (!input->size)
        return FRAME_STARVED;
    if (parser->in_frame) {
        *data = take(input, input->size < parser->remaining ? input->size : parser->remaining);
        parser->remaining -= data->size;
        return FRAME_DATA;
    }
    json_decref(parser->header);
    parser->header = NULL;
    parser->type = NULL;

    const char *newline = memchr(input->data, '\n', input->size);
    rs_text part = take(input, newline ? (size_t)(newline - input->data) : input->size);
    size_t limit = parser->long_lines ? PROTOCOL_MAX_PAYLOAD : PROTOCOL_MAX_LINE;
    if (parser->line.size + part.size > limit)
        return rs_fail(err, RS_EINPUT, "a frame's line passes the limit of %zu MiB", limit >> 20);
    rs_buffer_append(&parser->line, part.data, part.size);
    if (!newline)
        return FRAME_STARVED;
    take(input, 1);
    return parse_line(parser, err);
}

bool frame_parser_is_midway(const frame_parser *parser)
{
    return parser->in_frame || parser->line.size;
}

void frame_parser_free(frame_parser *parser)
{
    json_decref(parser->header);
    rs_buffer_free(&parser->line);
    *parser = (frame_parser){0};
}
