#include "client/lib/banner.h"

#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"

enum {
    READ_STEP = 64 << 10,
    LONGEST_START = 64 << 20,
    LONGEST_MARK = 64, /* in bytes of UTF-32 */
};

/* Only ASCII words are looked for, and without its zero bytes UTF-16 spells them alike. */
static char *searchable(rs_text text)
{
    char *copy = rs_alloc(text.size + 1, 1), *end = copy;
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i])
            *end++ = text.data[i];
    return copy;
}

static bool holds_any(rs_text text, const char *const *marks)
{
    char *words = searchable(text);
    while (*marks && !strcasestr(words, *marks))
        marks++;
    free(words);
    return *marks != NULL;
}

static int read_past(source *input, const char *const *marks, rs_buffer *start, rs_error *err)
{
    while (!source_at_end(input) && start->size < LONGEST_START) {
        size_t from = start->size > LONGEST_MARK ? start->size - LONGEST_MARK : 0;
        int rc = source_read(input, start, READ_STEP, true, err);
        if (rc < 0)
            return rc;
        if (holds_any((rs_text){start->data + from, start->size - from}, marks))
            break;
    }
    return 0;
}

int banner_read_start(source *input, rs_buffer *start, rs_error *err)
{
    static const char *const marks[] = {"</MG5ProcCard", "</init>", "</event>", "HepMC::", NULL};
    return read_past(input, marks, start, err);
}

int banner_read_alone(source *input, rs_buffer *banner, rs_error *err)
{
    static const char *const marks[] = {"</init>", NULL};
    int rc = read_past(input, marks, banner, err);
    if (rc < 0)
        return rc;
    const char *text = rs_buffer_string(banner), *end = strcasestr(text, marks[0]);
    if (!end)
        return rs_fail(err, RS_EINPUT, "%s: no banner: there is no </init> in plain text",
                       source_name(input));
    banner->size = (size_t)(end - text);
    rs_buffer_puts(banner, "</init>\n</LesHouchesEvents>\n");
    return 0;
}

/* MadGraph wraps long lines with a backslash, even inside a word. */
static void join_continued_lines(char *text)
{
    char *end = text;
    for (const char *c = text; *c;) {
        const char *after = *c == '\\' ? c + 1 + strspn(c + 1, " \t") : c;
        if (*c == '\\' && (*after == '\r' || *after == '\n'))
            c = after + strspn(after, "\r\n");
        else
            *end++ = *c++;
    }
    *end = '\0';
}

static const char *imported_model(char *command)
{
    char *rest;
    const char *verb = strtok_r(command, " \t", &rest), *object = strtok_r(NULL, " \t", &rest);
    if (!object || strcasecmp(verb, "import") != 0 || strcasecmp(object, "model") != 0)
        return NULL;
    const char *name = strtok_r(NULL, " \t", &rest);
    while (name && name[0] == '-')
        name = strtok_r(NULL, " \t", &rest);
    return name;
}

static const char *last_model(char *card)
{
    const char *model = NULL;
    join_continued_lines(card);
    for (char *line; (line = strsep(&card, "\r\n"));) {
        line[strcspn(line, "#")] = '\0';
        for (char *command; (command = strsep(&line, ";<>[]"));) {
            const char *name = imported_model(command);
            model = name ? name : model;
        }
    }
    return model;
}

char *banner_model(rs_text start)
{
    char *words = searchable(start), *card = strcasestr(words, "<MG5ProcCard");
    char *end = card ? strcasestr(card, "</MG5ProcCard") : NULL;
    if (end)
        *end = '\0';
    const char *model = card ? last_model(card) : NULL;
    char *copy = model ? rs_strdup(model) : NULL;
    free(words);
    return copy;
}
