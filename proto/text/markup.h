/* The little of XML that event files need. Nothing here asks that tags nest or close, and names
 * ignore letter case. */
#ifndef PROTO_TEXT_MARKUP_H
#define PROTO_TEXT_MARKUP_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "proto/support/buffer.h"
#include "proto/support/number_text.h"
#include "proto/text/format.h"

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r';
}

static inline bool is_space(char c)
{
    return is_blank(c) || c == '\n';
}

static inline const char *skip_blanks(const char *at, const char *end)
{
    while (at < end && is_blank(*at))
        at++;
    return at;
}

static inline const char *skip_space(const char *at, const char *end)
{
    while (at < end && is_space(*at))
        at++;
    return at;
}

static inline const char *word_end(const char *at, const char *end)
{
    while (at < end && !is_space(*at))
        at++;
    return at;
}

/* The next `c`, or `end`. */
static inline const char *find_byte(const char *at, const char *end, char c)
{
    const char *found = at < end ? memchr(at, c, (size_t)(end - at)) : NULL;
    return found ? found : end;
}

static inline const char *next_line(const char *at, const char *end)
{
    at = find_byte(at, end, '\n');
    return at + (at < end);
}

static inline rs_text text_between(const char *start, const char *end)
{
    return (rs_text){start, (size_t)(end - start)};
}

static inline const char *text_end(rs_text text)
{
    return text.size ? text.data + text.size : text.data;
}

static inline void append_between(rs_buffer *out, const char *start, const char *end)
{
    rs_buffer_append(out, start, (size_t)(end - start));
}

static inline bool starts_with(const char *at, const char *end, const char *prefix)
{
    return (size_t)(end - at) >= strlen(prefix) && !memcmp(at, prefix, strlen(prefix));
}

/* Each reads a field of a line: blanks, then a number that nothing is stuck to but a tag or the
 * next number's minus. NULL, in or out, is failure. */
static inline const char *end_field(const char *at, const char *end)
{
    return at && (at == end || is_space(*at) || *at == '-' || *at == '<') ? at : NULL;
}

static inline const char *read_real_field(const char *at, const char *end, double *value)
{
    return at ? end_field(number_read_real(skip_blanks(at, end), end, value), end) : NULL;
}

static inline const char *read_int_field(const char *at, const char *end, int *value)
{
    return at ? end_field(number_read_int(skip_blanks(at, end), end, value), end) : NULL;
}

uint64_t count_lines(const char *at, const char *end);

/* The start of the line if only blanks precede `at` on it, else `at`. */
const char *indentation_start(const char *start, const char *at);

/* Whether `at`, a '<', starts the tag `name`; "/name" is the closing tag. */
bool markup_is(const char *at, const char *end, const char *name);

/* Past the '>' of the tag that starts at `at`, or NULL. */
const char *markup_tag_end(const char *at, const char *end);

/* The value of an attribute of `tag`; its data is NULL if there is none. */
rs_text markup_attribute(rs_text tag, const char *name);

/* A search through a text, in linear time however many tags are taken. */
typedef struct {
    const char *at, *end;
    bool met_open_comment;
} markup_cursor;

static inline markup_cursor markup_start(rs_text text)
{
    return (markup_cursor){text.data, text_end(text), false};
}

/* The next tag `name`, or any tag for NULL, outside comments and CDATA. NULL if there is none. */
const char *markup_next(markup_cursor *cursor, const char *name);

/* The first such tag. */
const char *markup_find(const char *at, const char *end, const char *name);

size_t markup_count(rs_text text, const char *name);

/* Past the comment or CDATA section at `at`; `at` if there is none. One that is never closed
 * reaches `end`, or </header> if that comes first. */
const char *markup_skip_comment(const char *at, const char *end);

/* Appends text that is safe in an attribute or between tags. */
void markup_escape(rs_text text, rs_buffer *out);

/* Appends text with XML's named entities, and numbered ones of ASCII, as their characters. */
void markup_unescape(rs_text text, rs_buffer *out);

typedef enum {
    MARK_OTHER,
    MARK_EVENT,
    MARK_EVENT_END,
    MARK_GROUP,
    MARK_GROUP_END,
    MARK_FILE_END, /* also when clipped */
    MARK_INIT,
    MARK_COMMENT
} markup_kind;

enum {
    MARKUP_LOOKAHEAD = 32 /* bytes that markup_classify() reads, unless '>' comes first */
};

/* What the '<' at `at` starts. Opening tags count only at the start of a line or after a tag, so
 * that a remark can mention them. */
markup_kind markup_classify(const char *start, const char *at, const char *end);

/* For messages: the start of the word at `at`, made printable. */
typedef struct {
    char text[44];
} excerpt;
excerpt excerpt_of(const char *at, const char *end);

#endif
