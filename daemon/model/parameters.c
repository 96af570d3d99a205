/* Internal parameters: their order of evaluation, and how they follow alpha_s and complex masses.
 */
#include "model/bounds.h"
#include "model/internal.h"

struct parameter_state {
    bool is_started, is_done, runs;
};

static bool require(model_maker *maker, const syntax_node *tree, int depth);

static void refuse(model_maker *maker, int index, const rs_error *err)
{
    maker->own->refusals[index] = arena_strdup(&maker->own->memory, err->message);
}

static void compile_parameter(model_maker *maker, int index, int depth)
{
    const formula *source = &maker->tables->parameters.items[index].source;
    struct parameter_state *state = &maker->states[index];
    strong_running *running = &maker->own->running;
    rs_error err;
    syntax_node *tree = NULL;
    if (state->is_started || depth > MODEL_MAX_FORWARD_DEPTH) {
        rs_error_set(&err, RS_EINPUT,
                     "it depends on itself, or on more than %d levels of later ones",
                     MODEL_MAX_FORWARD_DEPTH);
        (void)formula_blame(source, &err);
        refuse(maker, index, &err);
    } else if (formula_compile(&tree, maker->tables, source, NULL, &maker->scratch, &err)) {
        refuse(maker, index, &err);
    } else {
        state->is_started = true;
        bool runs = require(maker, tree, depth + 1);
        if (!maker->own->refusals[index]) {
            ARENA_PUSH(&maker->scratch, maker->derivations, (derivation){index, tree});
            if (runs && !state->runs)
                ARENA_PUSH(&maker->own->memory, running->steps,
                           (derivation){index, node_copy(tree, &maker->own->memory)});
            state->runs |= runs;
        }
    }
    state->is_done = true;
}

static bool require(model_maker *maker, const syntax_node *tree, int depth)
{
    if (tree->kind == NODE_PARAMETER) {
        if (!maker->states[tree->slot].is_done)
            compile_parameter(maker, tree->slot, depth);
        return maker->states[tree->slot].runs;
    }
    bool runs = tree->kind == NODE_FUNCTION &&
                require(maker, maker->tables->functions.items[tree->slot].body, depth);
    for (const syntax_node *child = tree->first; child; child = child->next)
        runs |= require(maker, child, depth);
    return runs;
}

bool parameters_require(model_maker *maker, const syntax_node *tree)
{
    return require(maker, tree, 0);
}

/* MadGraph knows the strong coupling by the names aS and G. */
static void find_strong_coupling(model_maker *maker)
{
    const model_tables *tables = maker->tables;
    strong_running *running = &maker->own->running;
    running->alpha_s = tables_find_parameter(tables, "aS");
    running->g_s = tables_find_parameter(tables, "G");
    if (running->alpha_s >= 0 && running->g_s >= 0 &&
        !tables->parameters.items[running->g_s].is_external)
        running->g_s = -1;
    if (running->alpha_s >= 0)
        maker->states[running->alpha_s].runs = true;
    if (running->g_s >= 0)
        maker->states[running->g_s].runs = true;
}

void parameters_compile(model_maker *maker)
{
    const model_tables *tables = maker->tables;
    size_t count = tables->parameters.count;
    maker->states = arena_alloc(&maker->scratch, count, sizeof *maker->states);
    find_strong_coupling(maker);
    for (size_t i = 0; i < count; i++) {
        maker->states[i].is_done = tables->parameters.items[i].is_external;
        if (maker->states[i].is_done && !has_value(maker->inputs[i].value))
            maker->own->refusals[i] = tables->parameters.items[i].source.refusal;
    }
    for (size_t i = 0; i < count; i++)
        if (!maker->states[i].is_done && !tables->parameters.items[i].is_counterterm)
            compile_parameter(maker, (int)i, 0);
}

static void derive(const model_tables *tables, derivation step, bool keeps_imaginary,
                   double complex *values)
{
    double complex value = formula_value(step.tree, &(formula_scope){tables, values, NULL});
    if (!has_value(value))
        value = NO_VALUE;
    bool is_real = tables->parameters.items[step.parameter].is_real && !keeps_imaginary;
    values[step.parameter] = is_real ? creal(value) : value;
}

void parameters_derive(const model_maker *maker, value_set *set)
{
    struct model_internal *own = maker->own;
    for (; set->derived < maker->derivations.count; set->derived++) {
        derivation step = maker->derivations.items[set->derived];
        if (set->pinned && set->pinned[step.parameter])
            continue;
        derive(maker->tables, step, set->keeps_imaginary, set->values);
        if (set->values != own->values || has_value(set->values[step.parameter]))
            continue;
        rs_error err;
        (void)parameters_explain(own, step.tree,
                                 &maker->tables->parameters.items[step.parameter].source, &err);
        own->refusals[step.parameter] = arena_strdup(&own->memory, err.message);
    }
}

void parameters_run(const struct model_internal *own, bool keeps_imaginary, double factor,
                    double complex *values)
{
    const strong_running *running = &own->running;
    if (running->alpha_s >= 0)
        values[running->alpha_s] = own->values[running->alpha_s] * factor * factor;
    if (running->g_s >= 0)
        values[running->g_s] = own->values[running->g_s] * factor;
    for (size_t i = 0; i < running->steps.count; i++)
        derive(own->tables, running->steps.items[i], keeps_imaginary, values);
}

static const char *first_refusal(const struct model_internal *own, const syntax_node *tree)
{
    if (tree->kind == NODE_PARAMETER)
        return has_value(own->values[tree->slot]) ? NULL : own->refusals[tree->slot];
    const char *found = NULL;
    for (const syntax_node *child = tree->first; child && !found; child = child->next)
        found = first_refusal(own, child);
    if (!found && tree->kind == NODE_FUNCTION)
        return first_refusal(own, own->tables->functions.items[tree->slot].body);
    return found;
}

int parameters_explain(const struct model_internal *own, const syntax_node *tree,
                       const formula *source, rs_error *err)
{
    const char *cause = first_refusal(own, tree);
    if (cause)
        return rs_fail(err, RS_EINPUT, "%s", cause);
    rs_error_set(err, RS_EINPUT, "a division by zero or an overflow, with these parameters");
    return formula_blame(source, err);
}

static int mass_parameter(const model_maker *maker, int pdg)
{
    int particle = model_find_pdg(maker->m, pdg);
    return particle < 0 ? -1 : maker->tables->particles.items[particle].mass;
}

/* With the W mass an input, the Fermi constant follows from it, as in MadGraph. */
static void derive_fermi_constant(const model_maker *maker, double complex *values)
{
    const model_tables *tables = maker->tables;
    int w = mass_parameter(maker, 24), z = mass_parameter(maker, 23);
    int fermi = tables_find_parameter(tables, "Gf");
    int inverse_alpha = tables_find_parameter(tables, "aEWM1");
    if (w < 0 || z < 0 || fermi < 0 || inverse_alpha < 0 ||
        tables->parameters.items[w].is_external ||
        !tables->parameters.items[inverse_alpha].is_external)
        return;
    double complex w2 = values[w] * values[w], z2 = values[z] * values[z];
    values[fermi] = M_PI * z2 / (values[inverse_alpha] * M_SQRT2 * w2 * (z2 - w2));
}

/* Denner and Dittmaier, arXiv:hep-ph/0605312: M^2 becomes M^2 - i M Gamma in every coupling. */
void parameters_use_complex_masses(model_maker *maker, value_set *set)
{
    const model_tables *tables = maker->tables;
    bool *pinned = arena_alloc(&maker->scratch, tables->parameters.count, sizeof *pinned);
    for (size_t i = 0; i < tables->particles.count; i++) {
        const model_particle *particle = &maker->particles[i];
        int mass = tables->particles.items[i].mass;
        if (mass < 0 || particle->mass == 0 || particle->width == 0 || pinned[mass])
            continue;
        pinned[mass] = true;
        set->values[mass] = particle->mass * csqrt(1 - I * particle->width / fabs(particle->mass));
    }
    for (size_t i = 0; i < tables->parameters.count; i++) {
        const table_parameter *parameter = &tables->parameters.items[i];
        if (!parameter->is_external || strcmp(parameter->key.block, "yukawa") != 0 ||
            parameter->key.index_count != 1 || maker->inputs[i].is_frozen)
            continue;
        int mass = mass_parameter(maker, parameter->key.indices[0]);
        if (mass >= 0)
            set->values[i] = set->values[mass];
    }
    derive_fermi_constant(maker, set->values);
    *set = (value_set){set->values, pinned, true, 0};
    parameters_derive(maker, set);
}
