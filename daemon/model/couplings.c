/* The values of couplings, and the vertices that a restriction leaves. */
#include <stdlib.h>

#include "model/internal.h"
#include "proto/support/alloc.h"

/* MadGraph's rule: a coupling below NOISE is a cancellation, unless the model has one that is
 * hardly larger, and so has truly small couplings. */
static const double NOISE = 1e-13, SMALL = 1e-10;

static const double DEFAULT_LOOP_SCALE = 91.188; /* MadLoop's, for a model without MU_R */

/* Factors on g_s at which a power law is read off, and confirmed. Powers of two scale rounding
 * errors exactly, so a coupling whose terms nearly cancel still shows its law. */
static const double TRIAL_FACTORS[] = {2, 0.25};
#define TRIALS RS_COUNT(TRIAL_FACTORS)

typedef struct {
    model_maker *maker;
    value_set *actual, probe;
    value_set rescaled; /* with mu^2 larger by a factor e; without values if the model has no mu */
    double complex *trials[TRIALS];
    size_t trials_derived; /* actual->derived when they were last set */
    arena scratch;
    RS_ARRAY(model_coupling) couplings;
    double *probed; /* each coupling's magnitude under the restriction */
} coupling_maker;

static double complex value_in(const coupling_maker *c, const syntax_node *tree,
                               const double complex *values)
{
    return formula_value(tree, &(formula_scope){c->maker->tables, values, NULL});
}

static void update_trials(coupling_maker *c)
{
    const model_maker *maker = c->maker;
    if (c->trials_derived == c->actual->derived)
        return;
    for (size_t t = 0; t < TRIALS; t++) {
        for (size_t i = c->trials_derived; i < c->actual->derived; i++) {
            int parameter = maker->derivations.items[i].parameter;
            c->trials[t][parameter] = c->actual->values[parameter];
        }
        parameters_run(maker->own, c->actual->keeps_imaginary, TRIAL_FACTORS[t], c->trials[t]);
    }
    c->trials_derived = c->actual->derived;
}

static int find_gs_power(coupling_maker *c, const syntax_node *tree, double complex value)
{
    update_trials(c);
    double complex trial[TRIALS];
    for (size_t t = 0; t < TRIALS; t++)
        trial[t] = value_in(c, tree, c->trials[t]);
    double power = value == 0 ? 0 : rint(log(cabs(trial[0] / value)) / log(TRIAL_FACTORS[0]));
    if (!(fabs(power) < 100))
        return MODEL_NO_POWER_LAW;
    for (size_t t = 0; t < TRIALS; t++) {
        double complex expected = value * pow(TRIAL_FACTORS[t], power);
        if (!(cabs(trial[t] - expected) <= 1e-12 * cabs(expected)))
            return MODEL_NO_POWER_LAW;
    }
    return (int)power;
}

static int evaluate(coupling_maker *c, size_t index, rs_error *err)
{
    model_maker *maker = c->maker;
    const formula *source = &maker->tables->couplings.items[index].source;
    model_coupling *coupling = &c->couplings.items[index];
    syntax_node *tree;
    c->probed[index] = INFINITY;
    if (formula_compile(&tree, maker->tables, source, NULL, &c->scratch, err))
        return RS_EINPUT;
    bool runs = parameters_require(maker, tree);
    parameters_derive(maker, c->actual);
    if (maker->restriction != UNRESTRICTED) {
        parameters_derive(maker, &c->probe);
        c->probed[index] = cabs(value_in(c, tree, c->probe.values));
    }
    double complex value = value_in(c, tree, c->actual->values);
    if (!has_value(value))
        return parameters_explain(maker->own, tree, source, err);
    coupling->value = value;
    if (c->rescaled.values) {
        parameters_derive(maker, &c->rescaled);
        double complex slope = value_in(c, tree, c->rescaled.values) - value;
        coupling->scale_slope = cabs(slope) > 1e-12 * cabs(value) ? slope : 0;
    }
    coupling->gs_power = runs ? find_gs_power(c, tree, value) : 0;
    if (coupling->gs_power == MODEL_NO_POWER_LAW)
        maker->own->coupling_trees[index] = node_copy(tree, &maker->own->memory);
    return 0;
}

static double vanishing_limit(const coupling_maker *c)
{
    const model_tables *tables = c->maker->tables;
    if (c->maker->restriction != RESTRICTED)
        return 0;
    for (size_t v = 0; v < tables->vertices.count; v++) {
        const model_vertex *vertex = &tables->vertices.items[v];
        for (size_t t = 0; t < vertex->term_count; t++) {
            double size = c->probed[vertex->terms[t].coupling];
            if (size >= NOISE && size < SMALL)
                return 0;
        }
    }
    return NOISE;
}

/* A particle without a mass or width spoils its vertices, so only jobs that use it fail. */
static int spoil(coupling_maker *c, const model_vertex *vertex, int coupling)
{
    for (size_t i = 0; i < vertex->particle_count; i++) {
        const char *refusal = c->maker->particles[vertex->particles[i]].refusal;
        if (!refusal)
            continue;
        model_coupling spoilt = c->couplings.items[coupling];
        spoilt.refusal = refusal;
        spoilt.gs_power = 0;
        return RS_PUSH(c->couplings, spoilt);
    }
    return coupling;
}

static const model_vertex *restrict_vertices(coupling_maker *c, const model_vertex *all,
                                             size_t *count, double limit)
{
    arena *memory = &c->maker->own->memory;
    model_vertex *kept = arena_alloc(memory, *count, sizeof *kept);
    size_t total = *count;
    *count = 0;
    for (size_t v = 0; v < total; v++) {
        model_term *terms = arena_alloc(&c->scratch, all[v].term_count, sizeof *terms);
        size_t left = 0;
        for (size_t t = 0; t < all[v].term_count; t++) {
            model_term term = all[v].terms[t];
            if (c->probed[term.coupling] <= limit)
                continue;
            term.coupling = spoil(c, &all[v], term.coupling);
            terms[left++] = term;
        }
        if (left) {
            kept[*count] = all[v];
            kept[*count].term_count = left;
            kept[(*count)++].terms = arena_copy(memory, terms, left, sizeof *terms);
        }
        arena_reset(&c->scratch);
    }
    return kept;
}

static void find_loop_scale(coupling_maker *c)
{
    model_maker *maker = c->maker;
    const model_tables *tables = maker->tables;
    int scale = tables_find_parameter(tables, "MU_R");
    double value = scale < 0 ? 0 : creal(c->actual->values[scale]);
    maker->m->loop_scale = value > 0 ? value : DEFAULT_LOOP_SCALE;
    if (!(value > 0) || tables->counterterms.count == 0)
        return;
    c->rescaled = *c->actual;
    c->rescaled.derived = 0;
    c->rescaled.values = arena_copy(&maker->scratch, c->actual->values, tables->parameters.count,
                                    sizeof(double complex));
    c->rescaled.values[scale] *= sqrt(M_E);
}

static void begin(coupling_maker *c)
{
    model_maker *maker = c->maker;
    size_t count = maker->tables->parameters.count, couplings = maker->tables->couplings.count;
    c->probe.values = arena_alloc(&maker->scratch, count, sizeof(double complex));
    for (size_t i = 0; i < count; i++)
        c->probe.values[i] =
            maker->tables->parameters.items[i].is_external ? maker->inputs[i].probe : NO_VALUE;
    for (size_t t = 0; t < TRIALS; t++) {
        c->trials[t] =
            arena_copy(&maker->scratch, c->actual->values, count, sizeof(double complex));
        parameters_run(maker->own, c->actual->keeps_imaginary, TRIAL_FACTORS[t], c->trials[t]);
    }
    c->trials_derived = c->actual->derived;
    c->probed = arena_alloc(&maker->scratch, couplings, sizeof *c->probed);
    maker->own->coupling_trees = arena_alloc(&maker->own->memory, couplings, sizeof(syntax_node *));
}

void couplings_build(model_maker *maker, value_set *actual, digest_builder *key)
{
    const model_tables *tables = maker->tables;
    model *m = maker->m;
    coupling_maker c = {.maker = maker, .actual = actual};
    begin(&c);
    find_loop_scale(&c);
    for (size_t i = 0; i < tables->couplings.count; i++) {
        const table_coupling *source = &tables->couplings.items[i];
        RS_PUSH(c.couplings, (model_coupling){.name = source->source.name,
                                              .order_count = source->order_count,
                                              .orders = source->orders});
        rs_error err;
        if (evaluate(&c, i, &err))
            c.couplings.items[i].refusal = arena_strdup(&maker->own->memory, err.message);
        arena_reset(&c.scratch);
    }
    double limit = vanishing_limit(&c);
    m->vertex_count = tables->vertices.count;
    m->vertices = restrict_vertices(&c, tables->vertices.items, &m->vertex_count, limit);
    m->gauge_vertex_count = tables->gauge_vertices.count;
    m->gauge_vertices =
        restrict_vertices(&c, tables->gauge_vertices.items, &m->gauge_vertex_count, limit);
    m->counterterm_count = tables->counterterms.count;
    m->counterterms = restrict_vertices(&c, tables->counterterms.items, &m->counterterm_count, 0);
    digest_add(key, c.probed, tables->couplings.count * sizeof *c.probed);
    m->coupling_count = c.couplings.count;
    m->couplings = arena_copy(&maker->own->memory, c.couplings.items, c.couplings.count,
                              sizeof(model_coupling));
    free(c.couplings.items);
    arena_free(&c.scratch);
}

double complex model_coupling_at(const model *m, int coupling, double alpha_s)
{
    const model_coupling *c = &m->couplings[coupling];
    if (c->gs_power == 0 || alpha_s == m->alpha_s)
        return c->value;
    double factor = sqrt(alpha_s / m->alpha_s);
    if (c->gs_power != MODEL_NO_POWER_LAW)
        return c->value * pow(factor, c->gs_power);
    const struct model_internal *own = m->internal;
    size_t count = own->tables->parameters.count;
    double complex *values = rs_alloc(count, sizeof *values);
    memcpy(values, own->values, count * sizeof *values);
    parameters_run(own, m->complex_mass_scheme, factor, values);
    double complex value =
        formula_value(own->coupling_trees[coupling], &(formula_scope){own->tables, values, NULL});
    free(values);
    return value;
}
