#include "proto/text/markup.h"

#include <stdlib.h>
#include <strings.h>

typedef signed char byte_vector __attribute__((vector_size(16)));

/* -1 in the place of each newline. */
static inline byte_vector newlines_at(const char *at)
{
    byte_vector block;
    memcpy(&block, at, sizeof block);
    return block == '\n';
}

/* No lane may be negative. */
static inline uint64_t sum_of_lanes(byte_vector lanes)
{
    uint64_t halves[2];
    memcpy(halves, &lanes, sizeof halves);
    uint64_t sums = halves[0] + halves[1];
    sums = (sums & 0x00ff00ff00ff00ffU) + (sums >> 8 & 0x00ff00ff00ff00ffU);
    return sums * 0x0001000100010001U >> 48;
}

uint64_t count_lines(const char *at, const char *end)
{
    uint64_t count = 0;
    while (end - at >= 16) {
        byte_vector sums = {0};
        const char *stop = at + (end - at < 127L * 16 ? (end - at) / 16 : 127) * 16;
#pragma GCC unroll 4
        for (; at < stop; at += 16)
            sums -= newlines_at(at);
        count += sum_of_lanes(sums);
    }
    for (; at < end; at++)
        count += *at == '\n';
    return count;
}

const char *indentation_start(const char *start, const char *at)
{
    const char *first = at;
    while (first > start && is_blank(first[-1]))
        first--;
    return first == start || first[-1] == '\n' ? first : at;
}

/* Past `name` if the text at `at` spells it, else NULL. */
static inline const char *after_name(const char *at, const char *end, const char *name)
{
    for (; *name; name++, at++)
        if (at == end || (*at | 0x20) != (*name | 0x20))
            return NULL;
    return at;
}

bool markup_is(const char *at, const char *end, const char *name)
{
    at = after_name(at + 1, end, name);
    return at && at < end && (*at == '>' || *at == '/' || is_space(*at));
}

const char *markup_tag_end(const char *at, const char *end)
{
    char quote = 0;
    for (at++; at < end && (quote ? *at != '\n' : *at != '<'); at++) {
        if (*at == '>' && !quote)
            return at + 1;
        if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '"' || *at == '\''))
            quote = *at;
    }
    return NULL;
}

/* Takes the next attribute off the front of `rest`, a part of a tag. */
static bool next_attribute(rs_text *rest, rs_text *name, rs_text *value)
{
    const char *end = text_end(*rest), *equals = find_byte(rest->data, end, '=');
    if (equals == end)
        return false;
    const char *last = equals;
    while (last > rest->data && is_space(last[-1]))
        last--;
    const char *first = last;
    while (first > rest->data && !is_space(first[-1]))
        first--;
    *name = text_between(first, last);

    first = skip_space(equals + 1, end);
    bool quoted = first < end && (*first == '"' || *first == '\'');
    last = quoted ? find_byte(first + 1, end, *first) : find_byte(first, word_end(first, end), '>');
    *value = text_between(first + quoted, last);
    *rest = text_between(last + (last < end), end);
    return true;
}

rs_text markup_attribute(rs_text tag, const char *name)
{
    for (rs_text found, value; next_attribute(&tag, &found, &value);)
        if (found.size == strlen(name) && !strncasecmp(found.data, name, found.size))
            return value;
    return (rs_text){0};
}

static bool starts_comment(const char *at, const char *end)
{
    return starts_with(at, end, "<!--") || starts_with(at, end, "<![CDATA[");
}

const char *markup_skip_comment(const char *at, const char *end)
{
    if (!starts_comment(at, end))
        return at;
    const char *closer = at[2] == '-' ? "-->" : "]]>";
    for (const char *mark = at + 4; (mark = find_byte(mark, end, '>')) < end; mark++) {
        if (!memcmp(mark - 2, closer, 3))
            return mark + 1;
        if (mark - at > 8 && !strncasecmp(mark - 8, "</header", 8))
            return mark - 8;
    }
    return end;
}

const char *markup_next(markup_cursor *cursor, const char *name)
{
    const char *end = cursor->end;
    for (const char *at = cursor->at; (at = find_byte(at, end, '<')) != end; at++) {
        if (!cursor->met_open_comment && starts_comment(at, end)) {
            const char *last = markup_skip_comment(at, end) - 3;
            /* The tags after a comment that lacks its end are still meant to be read. */
            cursor->met_open_comment =
                !starts_with(last, end, "-->") && !starts_with(last, end, "]]>");
            at = cursor->met_open_comment ? at : last;
        } else if (!name || markup_is(at, end, name)) {
            cursor->at = at + 1;
            return at;
        }
    }
    cursor->at = end;
    return NULL;
}

const char *markup_find(const char *at, const char *end, const char *name)
{
    return markup_next(&(markup_cursor){at, end, false}, name);
}

size_t markup_count(rs_text text, const char *name)
{
    size_t count = 0;
    for (markup_cursor cursor = markup_start(text); markup_next(&cursor, name);)
        count++;
    return count;
}

static bool closes(const char *at, const char *end, const char *name)
{
    end = end - at > MARKUP_LOOKAHEAD ? at + MARKUP_LOOKAHEAD : end;
    at = after_name(at + 1, end, name);
    return at && (at = skip_blanks(at, end)) < end && *at == '>';
}

markup_kind markup_classify(const char *start, const char *at, const char *end)
{
    if (end - at < 4)
        return MARK_OTHER;
    if (at[1] == '/') {
        if ((at[2] | 0x20) == 'l')
            return after_name(at + 2, end, "LesH") ? MARK_FILE_END : MARK_OTHER;
        if ((at[2] | 0x20) != 'e')
            return MARK_OTHER;
        if (closes(at, end, "/event"))
            return MARK_EVENT_END;
        return closes(at, end, "/eventgroup") ? MARK_GROUP_END : MARK_OTHER;
    }
    if (at[1] == '!')
        return starts_comment(at, end) ? MARK_COMMENT : MARK_OTHER;
    if ((at[1] | 0x20) != 'e' && (at[1] | 0x20) != 'i')
        return MARK_OTHER;
    const char *before = at;
    while (before > start && is_blank(before[-1]))
        before--;
    if (before > start && before[-1] != '\n' && before[-1] != '>')
        return MARK_OTHER;
    if (markup_is(at, end, "event"))
        return MARK_EVENT;
    if (markup_is(at, end, "init"))
        return MARK_INIT;
    return markup_is(at, end, "eventgroup") ? MARK_GROUP : MARK_OTHER;
}

excerpt excerpt_of(const char *at, const char *end)
{
    excerpt result = {{0}};
    for (size_t i = 0; i + 1 < sizeof result.text && at < end && !is_space(*at); at++)
        result.text[i++] = (char)(*at > ' ' && *at < 0x7f ? *at : '?');
    return result;
}

static const char special[] = "<>&'\"";
static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&apos;", "&quot;"};

/* Reads the character at `at`, a '&', and returns its end. */
static const char *read_entity(const char *at, const char *end, char *character)
{
    for (size_t i = 0; i + 1 < sizeof special; i++) {
        *character = special[i];
        if (starts_with(at, end, entities[i]))
            return at + strlen(entities[i]);
    }
    char text[12] = {0}, *stop;
    memcpy(text, at, (size_t)(end - at < 11 ? end - at : 11));
    bool is_hex = (text[2] | 0x20) == 'x';
    long code = strtol(text + 2 + is_hex, &stop, is_hex ? 16 : 10);
    bool is_ascii = text[1] == '#' && *stop == ';' && code > 0 && code < 128;
    *character = (char)(is_ascii ? code : '&');
    return is_ascii ? at + (stop - text) + 1 : at + 1;
}

void markup_unescape(rs_text text, rs_buffer *out)
{
    for (const char *at = text.data, *end = text_end(text); at != end;) {
        const char *mark = find_byte(at, end, '&');
        append_between(out, at, mark);
        if (mark == end)
            break;
        char character;
        at = read_entity(mark, end, &character);
        rs_buffer_append(out, &character, 1);
    }
}

void markup_escape(rs_text text, rs_buffer *out)
{
    const char *plain = text.data, *end = text_end(text);
    for (const char *at = plain; at < end; at++) {
        const char *found = *at <= '>' ? memchr(special, *at, sizeof special - 1) : NULL;
        if (found) {
            append_between(out, plain, at);
            rs_buffer_puts(out, entities[found - special]);
            plain = at + 1;
        }
    }
    append_between(out, plain, end);
}
