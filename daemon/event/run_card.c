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
