/* Single values that win over the cards. */
#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <strings.h>

#include "model/internal.h"

/* What an override names: a parameter, or the width of a particle. */
typedef struct {
    int parameter, particle;
} target;

static bool read_index(const char *word, int *index)
{
    char *end;
    long value = strtol(word, &end, 10);
    *index = (int)value;
    return end != word && !*end && value > INT_MIN && value <= INT_MAX;
}

static int find_by_key(const model_tables *tables, char **words, size_t count)
{
    slha_key key = {.block = words[0], .index_count = count - 1};
    for (char *c = words[0]; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    for (size_t i = 1; i < count; i++)
        if (!read_index(words[i], &key.indices[i - 1]))
            return -1;
    for (size_t i = 0; i < tables->parameters.count; i++) {
        const table_parameter *parameter = &tables->parameters.items[i];
        if (parameter->is_external && slha_key_compare(&parameter->key, &key) == 0)
            return (int)i;
    }
    return -1;
}

static target find_target(model_maker *maker, const char *text)
{
    char *words[SLHA_MAX_INDICES + 1], *rest = NULL;
    size_t count = 0;
    for (char *word = strtok_r(arena_strdup(&maker->scratch, text), " \t", &rest); word;
         word = strtok_r(NULL, " \t", &rest)) {
        if (count == SLHA_MAX_INDICES + 1)
            return (target){-1, -1};
        words[count++] = word;
    }
    if (count < 2)
        return (target){count ? tables_find_parameter_loosely(maker->tables, words[0]) : -1, -1};
    bool is_width = strcasecmp(words[0], "width") == 0 || strcasecmp(words[0], "decay") == 0;
    if (count == 2 && (is_width || strcasecmp(words[0], "mass") == 0)) {
        int pdg;
        int particle = read_index(words[1], &pdg) ? model_find_pdg(maker->m, pdg)
                                                  : model_find_name(maker->m, words[1]);
        if (particle >= 0 && is_width)
            return (target){-1, particle};
        if (particle >= 0)
            return (target){maker->tables->particles.items[particle].mass, -1};
    }
    return (target){find_by_key(maker->tables, words, count), -1};
}

static bool is_width(const table_parameter *parameter)
{
    return parameter->is_external && strcmp(parameter->key.block, "decay") == 0;
}

static int set_parameter(model_maker *maker, int index, const model_override *override,
                         const char *source)
{
    const table_parameter *parameter = &maker->tables->parameters.items[index];
    const model_input chosen = maker->inputs[index];
    const char *name = parameter->source.name;
    if (!parameter->is_external)
        return rs_fail(maker->err, RS_EINPUT,
                       "%s is not a free parameter: the model has %s = %.200s", name, name,
                       parameter->source.text ? parameter->source.text : "?");
    if (override->is_auto && !is_width(parameter))
        return rs_fail(maker->err, RS_EINPUT, "only a width can be Auto");
    if (chosen.is_frozen && !is_width(parameter) && override->value != chosen.value)
        return rs_fail(maker->err, RS_EINPUT,
                       "the restriction '%s' fixes %s at %g; choose another, or %s-full",
                       maker->restriction_name, name, creal(chosen.value), maker->tables->name);
    for (size_t i = 0; i < maker->tables->parameters.count; i++) {
        model_input *input = &maker->inputs[i];
        if (input->leader != chosen.leader)
            continue;
        input->value = override->is_auto ? 0 : input->sign * chosen.sign * override->value;
        input->is_auto = override->is_auto;
        input->source = source;
        if ((int)i != index)
            maker_note(maker, true, "the restriction ties %s to %s, so it changes too",
                       maker->tables->parameters.items[i].source.name, name);
    }
    maker->overrides_masses |= !is_width(parameter);
    return 0;
}

/* Whether no other particle shares the parameter that holds this one's width. */
static bool owns_width(const model_tables *tables, int particle)
{
    const table_particle *p = &tables->particles.items[particle];
    if (p->width < 0 || !is_width(&tables->parameters.items[p->width]))
        return false;
    for (int i = 0; i < (int)(tables->particles.count - tables->gauge_field_count); i++)
        if (tables->particles.items[i].width == p->width && i != particle && i != p->fixed.anti)
            return false;
    return true;
}

static int apply(model_maker *maker, const model_override *override)
{
    const char *source = arena_strdup(&maker->own->memory, override->source);
    target found = find_target(maker, override->target);
    if (!override->is_auto && !isfinite(override->value))
        return rs_fail(maker->err, RS_EINPUT, "the value is not a finite number");
    if (found.particle >= 0 && owns_width(maker->tables, found.particle))
        found = (target){maker->tables->particles.items[found.particle].width, -1};
    if (found.particle >= 0) {
        maker->widths[found.particle] = maker->widths[maker->particles[found.particle].anti] =
            (width_input){source, override->is_auto ? 0 : override->value, override->is_auto};
    } else if (found.parameter < 0) {
        return rs_fail(maker->err, RS_EINPUT, "the model %s has no such parameter",
                       maker->tables->name);
    } else if (set_parameter(maker, found.parameter, override, source)) {
        return RS_EINPUT;
    }
    if (!override->is_auto)
        maker_note(maker, false, "%s = %.7g (%s)", override->target, override->value, source);
    return 0;
}

int overrides_apply(model_maker *maker)
{
    for (size_t i = 0; i < maker->settings->override_count; i++) {
        const model_override *override = &maker->settings->overrides[i];
        if (apply(maker, override))
            return rs_fail_at(maker->err, "%s: cannot set '%s'", override->source,
                              override->target);
    }
    return 0;
}
