/* Making a model from tables, and questions about its parameters. */
#include <stdlib.h>

#include "model/internal.h"
#include "proto/support/alloc.h"

static value_set evaluate_parameters(model_maker *maker)
{
    struct model_internal *own = maker->own;
    size_t count = maker->tables->parameters.count;
    own->values = arena_alloc(&own->memory, count, sizeof *own->values);
    own->refusals = arena_alloc(&own->memory, count, sizeof *own->refusals);
    for (size_t i = 0; i < count; i++)
        own->values[i] =
            maker->tables->parameters.items[i].is_external ? maker->inputs[i].value : NO_VALUE;
    parameters_compile(maker);
    value_set actual = {.values = own->values};
    parameters_derive(maker, &actual);
    own->card_values = arena_copy(&own->memory, own->values, count, sizeof *own->values);
    return actual;
}

static int find_alpha_s(model_maker *maker)
{
    const struct model_internal *own = maker->own;
    double alpha_s = 0.118; /* nothing follows it in a model that lacks both parameters */
    if (own->running.g_s >= 0)
        alpha_s = pow(creal(own->values[own->running.g_s]), 2) / (4 * M_PI);
    else if (own->running.alpha_s >= 0)
        alpha_s = creal(own->values[own->running.alpha_s]);
    maker->m->alpha_s = alpha_s;
    if (alpha_s > 0 && isfinite(alpha_s))
        return 0;
    return rs_fail(maker->err, RS_EINPUT, "the strong coupling of %s must be positive, but is %g",
                   maker->m->name, alpha_s);
}

static void digest_physics(const model *m, digest_builder *key)
{
    const struct model_internal *own = m->internal;
    DIGEST_VALUE(key, own->tables->key.bytes);
    DIGEST_VALUE(key, m->complex_mass_scheme);
    digest_add(key, own->values, own->tables->parameters.count * sizeof *own->values);
    for (size_t i = 0; i < m->particle_count; i++) {
        const model_particle *p = &m->particles[i];
        double numbers[] = {p->mass, p->card_mass, p->width, p->width_is_auto};
        DIGEST_VALUE(key, numbers);
        digest_add_string(key, p->name);
    }
}

static int make(model_maker *maker)
{
    const model_tables *tables = maker->tables;
    model *m = maker->m;
    const char *restriction = maker->settings->restriction;
    m->name = restriction && *restriction
                  ? format_in(&maker->own->memory, "%s-%s", tables->name, restriction)
                  : tables->name;
    m->complex_mass_scheme = maker->settings->complex_mass_scheme;
    m->order_count = tables->orders.count;
    m->orders = tables->orders.items;
    m->counterterm_refusal = tables->counterterm_refusal;
    particles_name(maker);
    if (inputs_gather(maker))
        return RS_EINPUT;
    value_set actual = evaluate_parameters(maker);

    if (find_alpha_s(maker) || particles_weigh(maker))
        return RS_EINPUT;
    if (m->complex_mass_scheme) {
        parameters_use_complex_masses(maker, &actual);
        maker_note(maker, false, "complex-mass scheme: couplings and Yukawa masses are complex");
    }
    notes_append(&maker->own->notes, &maker->own->memory, &tables->notes);
    digest_builder key;
    digest_begin(&key, "model");
    couplings_build(maker, &actual, &key);
    DIGEST_VALUE(&key, maker->restriction);
    digest_physics(m, &key);
    m->key = digest_end(&key);
    return 0;
}

int model_create(model **out, const model_tables *tables, const model_settings *settings,
                 rs_error *err)
{
    model *m = rs_alloc(1, sizeof *m);
    m->internal = rs_alloc(1, sizeof *m->internal);
    m->internal->tables = tables;
    model_maker maker = {
        .m = m, .own = m->internal, .tables = tables, .settings = settings, .err = err};
    int rc = make(&maker);
    arena_free(&maker.scratch);
    if (rc)
        model_free(m);
    *out = rc ? NULL : m;
    return rc;
}

digest model_settings_key(const model_tables *tables, const model_settings *settings)
{
    digest_builder key;
    digest_begin(&key, "model settings");
    DIGEST_VALUE(&key, tables->key.bytes);
    digest_add_string(&key, settings->restriction ? settings->restriction : "");
    DIGEST_VALUE(&key, settings->card_count);
    for (size_t i = 0; i < settings->card_count; i++) {
        digest_add_string(&key, settings->cards[i].source);
        digest_add(&key, settings->cards[i].text.data, settings->cards[i].text.size);
    }
    for (size_t i = 0; i < settings->override_count; i++) {
        digest_add_string(&key, settings->overrides[i].target);
        digest_add_string(&key, settings->overrides[i].source);
        DIGEST_VALUE(&key, settings->overrides[i].value);
        DIGEST_VALUE(&key, settings->overrides[i].is_auto);
    }
    DIGEST_VALUE(&key, settings->complex_mass_scheme);
    DIGEST_VALUE(&key, settings->keep_names);
    return digest_end(&key);
}

size_t model_bytes(const model *m)
{
    return sizeof *m + sizeof *m->internal + m->internal->memory.bytes;
}

void model_free(model *m)
{
    if (!m)
        return;
    arena_free(&m->internal->memory);
    free(m->internal);
    free(m);
}

const note_list *model_notes(const model *m)
{
    return &m->internal->notes;
}

int model_find_order(const model *m, const char *name)
{
    return NAMES_MATCH(name, m->orders, m->order_count, name);
}

static bool is_decay(const table_decay *decay, int parent, int first, int second)
{
    return decay->parent == parent &&
           ((decay->daughters[0] == first && decay->daughters[1] == second) ||
            (decay->daughters[0] == second && decay->daughters[1] == first));
}

bool model_tabulated_width(const model *m, int parent, int first, int second, double *width)
{
    const model_tables *tables = m->internal->tables;
    const model_particle *p = m->particles;
    for (size_t i = 0; i < tables->decays.count; i++) {
        const table_decay *decay = &tables->decays.items[i];
        if (!is_decay(decay, parent, first, second) &&
            !is_decay(decay, p[parent].anti, p[first].anti, p[second].anti))
            continue;
        *width = 0;
        if (fabs(p[parent].mass) <= fabs(p[first].mass) + fabs(p[second].mass))
            return true;
        arena scratch = {0};
        rs_error err;
        syntax_node *tree;
        *width = NAN;
        if (formula_compile(&tree, tables, &decay->source, NULL, &scratch, &err) == 0)
            *width = creal(
                formula_value(tree, &(formula_scope){tables, m->internal->card_values, NULL}));
        arena_free(&scratch);
        return isfinite(*width);
    }
    return false;
}
