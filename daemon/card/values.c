#include "card/values.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "proto/support/buffer.h"
#include "proto/support/number_text.h"
#include "proto/support/suggest.h"

static const char BLANKS[] = " \t\n";

char *value_unquoted(const char *text, arena *memory)
{
    text += strspn(text, BLANKS);
    size_t length = strlen(text);
    while (length && strchr(BLANKS, text[length - 1]))
        length--;
    bool quoted =
        length > 1 && strchr("'\"", *text) && strchr(text + 1, *text) == text + length - 1;
    return arena_strndup(memory, text + quoted, quoted ? length - 2 : length);
}

value_list value_split(const char *text, const char *separators, arena *memory)
{
    value_list list = {0};
    char *copy = arena_strdup(memory, text), *rest;
    for (char *at = copy; (at = strpbrk(at, separators));)
        *at++ = ' ';
    for (char *word = strtok_r(copy, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest))
        ARENA_PUSH(memory, list, word);
    return list;
}

int value_boolean(const char *text, bool *value, rs_error *err)
{
    static const char *const words[] = {"0",    "1",       "f",      "t",   "false",
                                        "true", ".false.", ".true.", "off", "on"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (!strcasecmp(text, words[i])) {
            *value = i % 2;
            return 0;
        }
    }
    return rs_fail(err, RS_EINPUT, "'%.100s' is neither True nor False", text);
}

int value_number(const char *text, double *value, rs_error *err)
{
    const char *at = text, *end = text + strlen(text);
    double result = 1, factor;
    for (char operation = '*'; (at = number_read_real(at + strspn(at, BLANKS), end, &factor));
         operation = *at++) {
        if (*at == 'k' || *at == 'M')
            factor *= *at++ == 'k' ? 1e3 : 1e6;
        result = operation == '*' ? result * factor : result / factor;
        at += strspn(at, BLANKS);
        if (*at != '*' && *at != '/')
            break;
    }
    if (at != end || !isfinite(result))
        return rs_fail(err, RS_EINPUT, "'%.100s' is not a number", text);
    *value = result;
    return 0;
}

int value_integer(const char *text, int lowest, int highest, int *value, rs_error *err)
{
    double number;
    if (value_number(text, &number, err))
        return RS_EINPUT;
    if (number != floor(number) || number < lowest || number > highest)
        return rs_fail(err, RS_EINPUT, "'%.100s' is not a whole number from %d to %d", text, lowest,
                       highest);
    *value = (int)number;
    return 0;
}

int value_choice(const char *text, const value_keyword *table, int *value, rs_error *err)
{
    for (const value_keyword *keyword = table; keyword->name; keyword++) {
        if (!strcasecmp(text, keyword->name)) {
            *value = keyword->value;
            return 0;
        }
    }
    suggestion close = {.word = text};
    rs_buffer names = {0};
    for (const value_keyword *keyword = table; keyword->name; keyword++) {
        suggestion_offer(&close, keyword->name);
        rs_buffer_printf(&names, "%s%s", keyword == table ? "" : ", ", keyword->name);
    }
    rs_error_set(err, RS_EINPUT, "'%.100s' is not one of %s%s", text, rs_buffer_string(&names),
                 suggestion_phrase(&close));
    rs_buffer_free(&names);
    return RS_EINPUT;
}
