#include "event/run_card.h"

#include <strings.h>

#include "proto/support/platform.h"
#include "proto/text/markup.h"

static rs_text stripped(const char *start, const char *end)
{
    while (start < end && (is_blank(*start) || *start == '\'' || *start == '"'))
        start++;
    while (start < end && (is_blank(end[-1]) || end[-1] == '\'' || end[-1] == '"'))
        end--;
    return text_between(start, end);
}

bool run_card_next(rs_text *rest, rs_text *name, rs_text *value)
{
    const char *end = text_end(*rest);
    for (const char *line = rest->data; line != end;) {
        const char *stop = find_byte(line, end, '\n'), *next = stop + (stop < end);
        stop = find_byte(line, find_byte(line, stop, '#'), '!');
        const char *equals = platform_find_last(line, '=', (size_t)(stop - line));
        if (equals) {
            const char *first = skip_blanks(equals + 1, stop);
            *name = text_between(first, word_end(first, stop));
            *value = stripped(line, equals);
            *rest = text_between(next, end);
            return true;
        }
        line = next;
    }
    return false;
}

rs_text run_card_value(rs_text card, const char *name)
{
    rs_text last = {0};
    for (rs_text found, value; run_card_next(&card, &found, &value);)
        if (found.size == strlen(name) && !strncasecmp(found.data, name, found.size))
            last = value;
    return last;
}

int run_card_number(rs_text card, const char *name, double *value, rs_error *err)
{
    rs_text text = run_card_value(card, name);
    if (text.data && number_read_real(text.data, text_end(text), value) != text_end(text))
        return rs_fail(err, RS_EINPUT, "the run card's %s is '%s', not a number", name,
                       excerpt_of(text.data, text_end(text)).text);
    return 0;
}

int run_card_frame_id(rs_text card, unsigned *frame_id, rs_error *err)
{
    rs_text text = run_card_value(card, "me_frame");
    unsigned legs = 0;
    if (text.size == 2 && !memcmp(text.data, "[]", 2)) {
        *frame_id = LAB_FRAME_ID;
        return 0;
    }
    for (const char *at = text.data, *end = text_end(text); at != end;) {
        int leg;
        if (is_blank(*at) || *at == ',' || *at == '[' || *at == ']')
            at++;
        else if ((at = number_read_int(at, end, &leg)) && leg >= 1 && leg <= 30)
            legs |= 1U << leg;
        else
            return rs_fail(err, RS_EINPUT, "the run card's me_frame is not a list of legs");
    }
    if (legs)
        *frame_id = legs;
    return 0;
}

/* Appends a value without its blanks and comments. An array may span lines. Returns its end. */
static const char *copy_toml_value(const char *at, const char *end, rs_buffer *out)
{
    for (long depth = 0; at < end && (*at != '\n' || depth > 0);) {
        if (*at == '#') {
            at = find_byte(at, end, '\n');
            continue;
        }
        bool is_quote = *at == '"' || *at == '\'';
        const char *next = is_quote ? find_byte(at + 1, find_byte(at, end, '\n'), *at) : at + 1;
        depth += (*at == '[') - (*at == ']');
        if (is_quote)
            next += next < end && *next == *at;
        if (!is_blank(*at) && *at != '\n' && *at != '\r')
            rs_buffer_append(out, at, (size_t)(next - at));
        at = next;
    }
    return at;
}

/* Tables are dropped: no setting that is read has a namesake in another. */
rs_text run_card_from_toml(rs_text toml, arena *memory)
{
    rs_buffer card = {0};
    rs_buffer_puts(&card, "[] = me_frame\n"); /* MadGraph7's default */
    for (const char *at = toml.data, *end = text_end(toml); at < end; at += at < end) {
        const char *stop = find_byte(at, end, '\n');
        const char *comment = find_byte(at, stop, '#'), *equals = find_byte(at, comment, '=');
        if (equals == comment) {
            at = stop;
            continue;
        }
        const char *dot = platform_find_last(at, '.', (size_t)(equals - at));
        rs_text name = stripped(dot ? dot + 1 : at, equals);
        if (name.size == strlen("bw_cutoff") && !memcmp(name.data, "bw_cutoff", name.size))
            name = (rs_text){"bwcutoff", strlen("bwcutoff")};
        at = copy_toml_value(equals + 1, end, &card);
        rs_buffer_printf(&card, " = %.*s\n", (int)name.size, name.data);
    }
    rs_text kept = {arena_strndup(memory, card.data, card.size), card.size};
    rs_buffer_free(&card);
    return kept;
}
