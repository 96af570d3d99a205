#include "proto/text/intake.h"

#include "proto/support/alloc.h"
#include "proto/support/platform.h"
#include "proto/text/markup.h"

enum {
    SIGNATURE_BYTES = 4
};

static const char *foreign_format(rs_text start)
{
    static const struct {
        const char *signature, *fault;
    } formats[] = {
        {"\x1f\x8b", "this is gzip data where text is expected; was it compressed twice?"},
        {"BZh", "this is bzip2 data; unpack it first, for example through a pipe"},
        {"\xfd\x37zX", "this is xz data; unpack it first, for example through a pipe"},
        {"\x28\xb5\x2f\xfd", "this is zstd data; unpack it first, for example through a pipe"},
        {"PK\x03\x04", "this is a zip archive; unpack it first"},
        {"\x89HDF", "this is an HDF5 file; only LHE and HepMC text can be read"},
        {"root", "this is a ROOT file; only LHE and HepMC text can be read"},
    };
    for (size_t i = 0; start.size && i < RS_COUNT(formats); i++)
        if (starts_with(start.data, text_end(start), formats[i].signature))
            return formats[i].fault;
    return NULL;
}

static void convert_line_ends(intake *in, size_t from)
{
    char *to = in->text.data + from;
    const char *at = to, *end = in->text.data + in->text.size;
    at += in->after_return && *at == '\n';
    in->after_return = end[-1] == '\r';
    while (at < end) {
        const char *stop = find_byte(at, end, '\r');
        if (to != at)
            memmove(to, at, (size_t)(stop - at));
        to += stop - at;
        if (stop == end)
            break;
        *to++ = '\n';
        at = stop + 1 + (stop + 1 < end && stop[1] == '\n');
    }
    in->text.size = (size_t)(to - in->text.data);
}

static void stop_at(intake *in, const char *at, const char *fault)
{
    in->text.size = (size_t)(at - in->text.data);
    in->fault = fault;
}

/* Only the last line end within each span of the limit's length is looked for. */
static void check_lines(intake *in, size_t from)
{
    const char *at = in->text.data + from, *end = in->text.data + in->text.size;
    const char *zero = find_byte(at, end, '\0');
    if (zero < end)
        stop_at(in, zero, "a zero byte; the file is damaged or is not text");
    while (at < zero) {
        size_t capacity = LHE_MAX_LINE_BYTES + 1 - in->line_length, left = (size_t)(zero - at);
        size_t size = left < capacity ? left : capacity;
        const char *newline = platform_find_last(at, '\n', size);
        if (!newline && size == capacity) {
            stop_at(in, at + size, "the line is longer than 1 MiB, the limit");
            return;
        }
        in->line_length = newline ? (size_t)(at + size - newline - 1) : in->line_length + size;
        at += size;
    }
}

static void decode_waiting(intake *in)
{
    rs_text rest = {in->undecoded.data, in->undecoded.size};
    if (!in->encoding.width) {
        in->fault = foreign_format(rest);
        in->encoding = rs_detect_encoding(rest);
        rest = text_between(rest.data + in->encoding.mark_size, text_end(rest));
    }
    if (in->encoding.width == 1) {
        rs_buffer_append(&in->text, rest.data, in->fault ? 0 : rest.size);
        rs_buffer_free(&in->undecoded);
        return;
    }
    uint32_t code;
    for (size_t used; (used = rs_read_code_point(in->encoding, rest, &code));) {
        rs_append_code_point(&in->text, code);
        rest = text_between(rest.data + used, text_end(rest));
    }
    memmove(in->undecoded.data, rest.data, rest.size);
    in->undecoded.size = rest.size;
}

static void take(intake *in, rs_text bytes, bool is_last)
{
    size_t from = in->text.size;
    if (in->fault)
        return;
    rs_buffer_append(in->encoding.width == 1 ? &in->text : &in->undecoded, bytes.data, bytes.size);
    if (in->undecoded.size >= (is_last || in->encoding.width ? 1 : SIGNATURE_BYTES))
        decode_waiting(in);
    if (in->text.size > from) {
        convert_line_ends(in, from);
        check_lines(in, from);
    }
}

void intake_feed(intake *in, rs_text bytes)
{
    take(in, bytes, false);
}

void intake_end(intake *in)
{
    take(in, (rs_text){0}, true);
    if (in->undecoded.size && !in->fault)
        in->fault = "the file ends inside a character; it is truncated";
}

void intake_free(intake *in)
{
    rs_buffer_free(&in->text);
    rs_buffer_free(&in->undecoded);
}
