#include "proto/text/card_lines.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "proto/support/alloc.h"
#include "proto/support/encoding.h"

static const char BLANKS[] = " \t\f\v";

bool rs_card_word_is(const rs_card_command *command, size_t index, const char *word)
{
    return index < command->word_count && !strcasecmp(command->words[index], word);
}

const char *rs_card_text_after(const rs_card_command *command, size_t count)
{
    const char *at = command->text;
    while (count--) {
        at += strcspn(at, " ");
        at += *at == ' ';
    }
    return at;
}

/* The closing quote if `at` opens a quoted word, else NULL. */
static const char *closing_quote(const char *at, bool starts_word)
{
    if (!starts_word || (*at != '"' && *at != '\''))
        return NULL;
    const char *end = at + 1 + strcspn(at + 1, *at == '"' ? "\"\n" : "'\n");
    return *end == *at ? end : NULL;
}

static void split_words(rs_card_command *command)
{
    size_t capacity = 0;
    for (const char *at = command->text; *at;) {
        bool is_option = command->word_count == 1 && rs_card_word_is(command, 0, "set");
        const char *quote = closing_quote(at, true), *start = quote ? at + 1 : at;
        size_t length = quote ? (size_t)(quote - start) : strcspn(at, is_option ? " =" : " ");
        command->words =
            rs_reserve(command->words, &capacity, command->word_count + 1, sizeof *command->words);
        command->words[command->word_count++] = rs_strndup(start, length);
        at = start + length + (quote != NULL);
        at += strspn(at, is_option ? " =" : " ");
    }
}

typedef struct {
    rs_card_lines *out;
    size_t capacity;
    rs_buffer text; /* of the command so far */
    unsigned first_line;
} card_splitter;

static int end_command(card_splitter *s, rs_error *err)
{
    rs_card_lines *out = s->out;
    if (s->text.size && s->text.data[s->text.size - 1] == ' ')
        s->text.size--;
    if (!s->text.size)
        return 0;
    if (s->text.size > RS_CARD_MAX_COMMAND_BYTES)
        return rs_fail(err, RS_EINPUT, "line %u: the command is longer than %d bytes, the limit",
                       s->first_line, RS_CARD_MAX_COMMAND_BYTES);
    if (out->count == RS_CARD_MAX_COMMANDS)
        return rs_fail(err, RS_EINPUT, "line %u: more than %d commands, the limit", s->first_line,
                       RS_CARD_MAX_COMMANDS);
    out->commands = rs_reserve(out->commands, &s->capacity, out->count + 1, sizeof *out->commands);
    rs_card_command *command = &out->commands[out->count++];
    *command = (rs_card_command){s->first_line, rs_strndup(s->text.data, s->text.size), 0, NULL};
    split_words(command);
    s->text.size = 0;
    return 0;
}

static int split_commands(card_splitter *s, const char *at, rs_error *err)
{
    for (unsigned line = 1; *at;) {
        bool starts_word = !s->text.size || s->text.data[s->text.size - 1] == ' ';
        const char *quote = closing_quote(at, starts_word);
        const char *after_blanks = at + 1 + (*at == '\\' ? strspn(at + 1, BLANKS) : 0);
        if (!s->text.size)
            s->first_line = line;
        if (*at == '#') {
            at += strcspn(at, "\n");
        } else if (*at == '\\' && (*after_blanks == '\n' || !*after_blanks)) {
            at = after_blanks + (*after_blanks == '\n');
            line++;
        } else if (*at == '\n' || *at == ';') {
            line += *at++ == '\n';
            if (end_command(s, err))
                return RS_EINPUT;
        } else if (strchr(BLANKS, *at)) {
            rs_buffer_append(&s->text, " ", !starts_word);
            at++;
        } else {
            size_t length = quote ? (size_t)(quote - at) + 1 : 1;
            rs_buffer_append(&s->text, at, length);
            at += length;
        }
    }
    return end_command(s, err);
}

int rs_card_split(rs_card_lines *out, rs_text raw, rs_error *err)
{
    *out = (rs_card_lines){0};
    if (raw.size > RS_CARD_MAX_BYTES)
        return rs_fail(err, RS_EINPUT, "line 1: the card is larger than %d bytes, the limit",
                       RS_CARD_MAX_BYTES);
    rs_buffer text = {0};
    card_splitter s = {.out = out};
    int rc = rs_decode_text(&text, raw, err);
    if (!rc)
        rc = split_commands(&s, text.data, err);
    rs_buffer_free(&s.text);
    rs_buffer_free(&text);
    return rc;
}

void rs_card_lines_free(rs_card_lines *lines)
{
    for (size_t i = 0; i < lines->count; i++) {
        rs_card_command *command = &lines->commands[i];
        for (size_t k = 0; k < command->word_count; k++)
            free(command->words[k]);
        free(command->words);
        free(command->text);
    }
    free(lines->commands);
    *lines = (rs_card_lines){0};
}

size_t rs_card_launch_count(const rs_card_lines *lines)
{
    size_t count = 0;
    for (size_t i = 0; i < lines->count; i++)
        count += rs_card_word_is(&lines->commands[i], 0, "launch");
    return count;
}

size_t rs_card_commands_before(const rs_card_lines *lines, size_t launch)
{
    for (size_t i = 0; i < lines->count; i++)
        if (rs_card_word_is(&lines->commands[i], 0, "launch") && !launch--)
            return i;
    return lines->count;
}

static void find_model(rs_card_paths *paths, const rs_card_command *command)
{
    paths->model = paths->param_card = NULL;
    for (size_t i = 2; i < command->word_count && !paths->param_card; i++)
        if (command->words[i][0] != '-')
            *(paths->model ? &paths->param_card : &paths->model) = command->words[i];
}

static void find_setting(rs_card_paths *paths, const rs_card_command *command)
{
    const char *path = command->word_count == 3 && *command->words[2] ? command->words[2] : NULL;
    if (rs_card_word_is(command, 1, "ms_dir"))
        paths->ms_dir = path;
    else if (rs_card_word_is(command, 1, "curr_dir"))
        paths->curr_dir = path;
    else if (rs_card_word_is(command, 1, "spinmode"))
        paths->spinmode = path;
    else if (rs_card_word_is(command, 1, "pdf"))
        paths->pdf = path;
    else if (rs_card_word_is(command, 1, "nb_core"))
        paths->nb_core = path;
    else if (rs_card_word_is(command, 1, "run_card") && path && !strchr(path, '='))
        paths->run_card = rs_card_word_is(command, 2, "default") ? NULL : path;
}

rs_card_paths rs_card_find_paths(const rs_card_lines *lines, size_t launch)
{
    rs_card_paths paths = {0};
    size_t count = rs_card_commands_before(lines, launch);
    for (size_t i = 0; i < count; i++) {
        const rs_card_command *command = &lines->commands[i];
        if (rs_card_word_is(command, 0, "set"))
            find_setting(&paths, command);
        else if (rs_card_word_is(command, 0, "import") && rs_card_word_is(command, 1, "model"))
            find_model(&paths, command);
        else if (rs_card_word_is(command, 0, "import") && command->word_count > 1)
            paths.events = command->words[1];
    }
    return paths;
}
