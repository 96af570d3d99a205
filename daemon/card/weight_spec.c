#include "card/weight_spec.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "proto/support/number_text.h"

enum {
    MAX_ID_LENGTH = 200
};

static char *trimmed(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t end = strlen(text); end > 0 && isspace((unsigned char)text[end - 1]);)
        text[--end] = '\0';
    return text;
}

static bool fits_id(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '.' || c == '+' || c == '-';
}

/* "width t = 2" gives "width_t_2". */
static const char *default_id(const char *description, arena *memory)
{
    char *id = arena_strdup(memory, description), *end = id;
    for (const char *at = description; *at; at++) {
        if (fits_id(*at))
            *end++ = *at;
        else if (end > id && end[-1] != '_')
            *end++ = '_';
    }
    *end = '\0';
    return id;
}

static int parse_change(weight_spec *spec, char *item, rs_error *err)
{
    char *equals = strchr(item, '=');
    if (!equals)
        return rs_fail(
            err, RS_EINPUT,
            "'%s' is none of nospin, spin, toponium, decay_only and NAME=VALUE, as in 'width t=2'",
            item);
    if (spec->change_count == MAX_WEIGHT_CHANGES)
        return rs_fail(err, RS_EINPUT, "it changes more than %d parameters", MAX_WEIGHT_CHANGES);
    *equals = '\0';
    const char *value = trimmed(equals + 1), *end = value + strlen(value);
    model_override change = {.target = trimmed(item),
                             .is_auto = strcasecmp(value, "auto") == 0,
                             .source = "an alternative weight"};
    if (strcasecmp(change.target, "diagrams") == 0) {
        spec->sets_diagrams = true;
        spec->all_diagrams = strcasecmp(value, "all") == 0;
        return spec->all_diagrams || strcasecmp(value, "resonant") == 0
                   ? 0
                   : rs_fail(err, RS_EINPUT, "diagrams must be all or resonant, not '%s'", value);
    }
    if (!*change.target)
        return rs_fail(err, RS_EINPUT, "a name is missing before '='");
    if (!change.is_auto &&
        (number_read_real(value, end, &change.value) != end || !isfinite(change.value)))
        return rs_fail(err, RS_EINPUT, "the value of %s must be a number, not '%s'", change.target,
                       value);
    spec->changes[spec->change_count++] = change;
    return 0;
}

/* Its one parameter is no model's. The default is alpha_s near the top pair's Bohr momentum. */
static int finish_toponium(weight_spec *spec, rs_error *err)
{
    spec->coulomb_alpha_s = 0.15;
    if (spec->change_count == 1 && strcasecmp(spec->changes[0].target, "alpha_s") == 0) {
        spec->coulomb_alpha_s = spec->changes[0].value;
        spec->change_count = 0;
    }
    if (spec->change_count || spec->no_spin || spec->adds_spin || spec->decay_only ||
        spec->sets_diagrams)
        return rs_fail(err, RS_EINPUT, "toponium goes with no other item but alpha_s=VALUE");
    if (!(spec->coulomb_alpha_s > 0 && spec->coulomb_alpha_s <= 0.5))
        return rs_fail(err, RS_EINPUT, "alpha_s must be above 0 and at most 0.5");
    return 0;
}

static int check_id(const char *id, rs_error *err)
{
    size_t length = 0;
    while (fits_id(id[length]))
        length++;
    if (!length || id[length] || length > MAX_ID_LENGTH)
        return rs_fail(err, RS_EINPUT,
                       "it needs an id of 1 to %d letters, digits and _ . + - before a colon",
                       MAX_ID_LENGTH);
    return 0;
}

int weight_spec_parse(weight_spec *out, const char *text, arena *memory, rs_error *err)
{
    *out = (weight_spec){.changes = arena_alloc(memory, MAX_WEIGHT_CHANGES, sizeof *out->changes)};
    char *rest = arena_strdup(memory, text);
    if (strchr(rest, ':'))
        out->id = trimmed(strsep(&rest, ":"));
    out->description = arena_strdup(memory, rest = trimmed(rest));
    if (!out->id)
        out->id = default_id(out->description, memory);

    while (rest) {
        char *item = trimmed(strsep(&rest, ","));
        if (strcasecmp(item, "nospin") == 0)
            out->no_spin = true;
        else if (strcasecmp(item, "spin") == 0)
            out->adds_spin = true;
        else if (strcasecmp(item, "toponium") == 0)
            out->is_toponium = true;
        else if (strcasecmp(item, "decay_only") == 0)
            out->decay_only = true;
        else if (parse_change(out, item, err) < 0)
            return RS_EINPUT;
    }
    if (out->is_toponium && finish_toponium(out, err) < 0)
        return RS_EINPUT;
    if (out->no_spin && out->adds_spin)
        return rs_fail(err, RS_EINPUT, "spin and nospin contradict each other");
    if (!out->no_spin && !out->adds_spin && !out->is_toponium && !out->sets_diagrams &&
        !out->change_count)
        return rs_fail(err, RS_EINPUT, "it changes nothing");
    return check_id(out->id, err);
}
