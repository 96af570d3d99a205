/* Numbers that Fortran writes and C++ streams misread: 1.5D+02, 1.5-102, and two with no blank
 * between them. Pythia reads no event that has one. */
#include <ctype.h>

#include "event/source.h"

bool has_fortran_numbers(rs_text text)
{
    typedef signed char bytes __attribute__((vector_size(16)));
    bytes found = {0};
    for (size_t i = 0; i + 1 < text.size; i += sizeof(bytes)) {
        bytes last = {0}, next = {0};
        if (text.size - i > sizeof(bytes)) {
            memcpy(&last, text.data + i, sizeof last);
            memcpy(&next, text.data + i + 1, sizeof next);
        } else {
            memcpy(&last, text.data + i, text.size - i - 1);
            memcpy(&next, text.data + i + 1, text.size - i - 1);
        }
        found |= (((last >= '0') & (last <= '9')) | (last == '.')) &
                 (((next | 0x20) == 'd') | (next == '-') | (next == '+'));
    }
    uint64_t halves[2];
    memcpy(halves, &found, sizeof halves);
    return halves[0] | halves[1];
}

static void append_number(rs_buffer *out, const char *start, const char *end)
{
    for (const char *at = start; at < end; at++) {
        bool is_bare_exponent =
            at > start && (*at == '-' || *at == '+') && !isalpha((unsigned char)at[-1]);
        rs_buffer_append(out, "E", is_bare_exponent);
        rs_buffer_append(out, (*at | 0x20) == 'd' ? "E" : at, 1);
    }
}

void append_plain_numbers(rs_buffer *out, rs_text lines)
{
    for (const char *at = lines.data, *end = text_end(lines); at < end;) {
        double unused;
        const char *after = read_real_field(at, end, &unused);
        if (after) {
            append_between(out, at, skip_blanks(at, end));
            append_number(out, skip_blanks(at, end), after);
            rs_buffer_append(out, " ", after < end && *after == '-');
        } else {
            append_between(out, at, after = next_line(at, end));
        }
        at = after;
    }
}
