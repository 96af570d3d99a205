#include "proto/support/encoding.h"

#include <string.h>

enum {
    REPLACEMENT = 0xfffd,
    BYTE_ORDER_MARK = 0xfeff,
    NO_BREAK_SPACE = 0xa0
};

void rs_append_code_point(rs_buffer *out, uint32_t code)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
        code = REPLACEMENT;
    size_t extra = (size_t)(code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    char *bytes = rs_buffer_reserve(out, 4);
    for (size_t i = extra; i; i--, code >>= 6)
        bytes[i] = (char)(0x80 | (code & 0x3f));
    bytes[0] = (char)(leads[extra] | code);
    out->size += extra + 1;
}

static size_t read_utf8(const unsigned char *at, size_t left, uint32_t *code)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    *code = at[0];
    size_t extra = (size_t)(at[0] >= 0xc0) + (at[0] >= 0xe0) + (at[0] >= 0xf0);
    if (!extra || extra >= left || at[0] >= 0xf8)
        return 1;
    uint32_t value = at[0] & (0x3fU >> extra);
    for (size_t i = 1; i <= extra; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 1;
        value = value << 6 | (at[i] & 0x3f);
    }
    if (value < least[extra] || value > 0x10ffff || (value >= 0xd800 && value < 0xe000))
        return 1;
    *code = value;
    return extra + 1;
}

static uint32_t read_unit(rs_encoding encoding, const unsigned char *at)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | at[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

size_t rs_read_code_point(rs_encoding encoding, rs_text text, uint32_t *code)
{
    const unsigned char *at = (const unsigned char *)text.data;
    if (text.size < encoding.width)
        return 0;
    if (encoding.width == 1)
        return read_utf8(at, text.size, code);
    *code = read_unit(encoding, at);
    if (encoding.width == 4 || *code >> 10 != 0xd800 >> 10)
        return encoding.width;
    if (text.size < 4)
        return 0;
    uint32_t low = read_unit(encoding, at + 2);
    if (low >> 10 != 0xdc00 >> 10)
        return 2;
    *code = 0x10000 + ((*code & 0x3ff) << 10 | (low & 0x3ff));
    return 4;
}

rs_encoding rs_detect_encoding(rs_text start)
{
    static const rs_encoding wide[] = {{4, false, 0}, {4, true, 0}, {2, false, 0}, {2, true, 0}};
    if (start.size >= 3 && !memcmp(start.data, "\xef\xbb\xbf", 3))
        return (rs_encoding){1, false, 3};
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
        rs_encoding encoding = wide[i];
        if (start.size < encoding.width)
            continue;
        /* Without a mark, only a wide encoding puts zero bytes beside an ASCII character. */
        uint32_t first = read_unit(encoding, (const unsigned char *)start.data);
        encoding.mark_size = first == BYTE_ORDER_MARK ? encoding.width : 0;
        if (encoding.mark_size || (first >= '\t' && first < 0x7f))
            return encoding;
    }
    return (rs_encoding){1, false, 0};
}

void rs_append_utf8(rs_buffer *out, rs_text text)
{
    for (size_t at = 0; at < text.size;) {
        uint32_t code;
        at += read_utf8((const unsigned char *)text.data + at, text.size - at, &code);
        rs_append_code_point(out, code);
    }
}

/* Cuts out the sequences ESC [ ... m, which text saved from a terminal holds. */
static void drop_colour_codes(rs_buffer *text, size_t from)
{
    char *to = text->data + from;
    for (const char *at = to; *at;) {
        size_t length = at[0] == 0x1b && at[1] == '[' ? 2 + strspn(at + 2, "0123456789;") : 0;
        if (length && at[length] == 'm')
            at += length + 1;
        else
            *to++ = *at++;
    }
    *to = '\0';
    text->size = (size_t)(to - text->data);
}

int rs_decode_text(rs_buffer *out, rs_text raw, rs_error *err)
{
    rs_encoding encoding = rs_detect_encoding(raw);
    size_t start = out->size;
    unsigned line = 1;
    uint32_t code = 0, previous = 0;
    if (raw.size > 2 && !memcmp(raw.data, "\x1f\x8b", 2))
        return rs_fail(err, RS_EINPUT, "line 1: this is gzip data, not text");
    for (size_t at = encoding.mark_size; at < raw.size; previous = code) {
        size_t used = rs_read_code_point(encoding, (rs_text){raw.data + at, raw.size - at}, &code);
        if (!used)
            return rs_fail(err, RS_EINPUT, "line %u: the UTF-%zu text ends inside a character",
                           line, 8 * encoding.width);
        at += used;
        if (!code)
            return rs_fail(err, RS_EINPUT, "line %u: a zero byte; this is binary data, not text",
                           line);
        bool is_end_mark = code == 0x1a && at == raw.size; /* as DOS editors leave it */
        if ((code == '\n' && previous == '\r') || code == BYTE_ORDER_MARK || is_end_mark)
            continue;
        line += code == '\n' || code == '\r';
        rs_append_code_point(out, code == '\r' ? '\n' : code == NO_BREAK_SPACE ? ' ' : code);
    }
    rs_buffer_string(out);
    drop_colour_codes(out, start);
    return 0;
}
