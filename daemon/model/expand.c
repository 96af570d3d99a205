/* Lorentz and colour structures and propagators, from text to sums of products. */

#include "model/bounds.h"
#include "model/form_factor.h"
#include "model/internal.h"
#include "model/polynomial.h"

/* Slots: l Lorentz index, s spinor index, c colour index, p particle. */
typedef struct {
    const char *name, *slots;
    tensor_kind kind;
} tensor_form;

static const tensor_form lorentz_forms[] = {
    {"P", "lp", TENSOR_MOMENTUM},        {"Metric", "ll", TENSOR_METRIC},
    {"IdentityL", "ll", TENSOR_METRIC},  {"Epsilon", "llll", TENSOR_EPSILON},
    {"Identity", "ss", TENSOR_IDENTITY}, {"Gamma", "lss", TENSOR_GAMMA},
    {"Gamma5", "ss", TENSOR_GAMMA5},     {"Sigma", "llss", TENSOR_SIGMA},
    {"ProjM", "ss", TENSOR_PROJ_MINUS},  {"ProjP", "ss", TENSOR_PROJ_PLUS},
    {"C", "ss", TENSOR_CONJUGATION},     {"PSlash", "ssp", TENSOR_GAMMA},
    {NULL, NULL, TENSOR_METRIC},
};

static const tensor_form colour_forms[] = {
    {"Identity", "cc", TENSOR_IDENTITY},
    {"T", "cccccc", TENSOR_T},
    {"f", "ccc", TENSOR_F},
    {"d", "ccc", TENSOR_D},
    {"Tr", "cccccc", TENSOR_TRACE},
    {"Epsilon", "ccc", TENSOR_EPSILON},
    {"EpsilonBar", "ccc", TENSOR_EPSILON_BAR},
    {"T6", "ccc", TENSOR_T6},
    {"K6", "ccc", TENSOR_K6},
    {"K6Bar", "ccc", TENSOR_K6_BAR},
    {NULL, NULL, TENSOR_METRIC},
};

enum {
    MAX_NAMED_INDICES = 32,
    MAX_WRITTEN_INDEX = 100000,
};

typedef struct {
    const model *m;
    const formula *source;
    const tensor_form *forms;
    size_t leg_count;
    const model_particle *propagating; /* set for a propagator */
    arena *memory;                     /* of the result */
    polynomial_work work;
    size_t named_count; /* indices such as 'mu' */
    rs_text named[MAX_NAMED_INDICES];
    int form_factor_depth;
    bool is_blamed; /* the message has its place already */
} expander;

static int expand(tensor_sum *out, expander *x, const syntax_node *tree);

static const tensor_form *find_form(const tensor_form *forms, rs_text name)
{
    for (; forms->name; forms++)
        if (name_is(name, forms->name))
            return forms;
    return NULL;
}

static bool is_colour_tensor(rs_text name)
{
    return find_form(colour_forms, name);
}

static bool is_lorentz_tensor(rs_text name)
{
    return find_form(lorentz_forms, name) || name_is(name, "Mass") || name_is(name, "Width") ||
           name_is(name, "OverMass2");
}

/* Lorentz and spinor indices of one name are different indices. */
static int open_index(int number, char slot)
{
    return OPEN_INDEX - 2 * number - (slot == 's');
}

static int read_named_index(expander *x, rs_text name, char slot, int *index)
{
    size_t n = 0;
    while (n < x->named_count &&
           (x->named[n].size != name.size || memcmp(x->named[n].data, name.data, name.size) != 0))
        n++;
    if (n == MAX_NAMED_INDICES)
        return rs_fail(x->work.err, RS_EINPUT, "more than %d named indices", MAX_NAMED_INDICES);
    x->named[n] = name;
    x->named_count += n == x->named_count;
    *index = open_index(MAX_WRITTEN_INDEX + 1 + (int)n, slot);
    return 0;
}

/* The propagator of spin 2 calls the indices of one end 1 and 2, and those of the other 51 and 52.
 */
static int propagator_index(const expander *x, int written)
{
    int end = written > 50 ? 2 : 1, which = written > 50 ? written - 50 : written;
    return x->propagating->spin == 5 && which <= 2 ? 1000 * which + end : written;
}

static int read_index(expander *x, const syntax_node *argument, char slot, int *index)
{
    bool is_named = argument->kind == NODE_NAME || argument->kind == NODE_STRING;
    if (is_named && slot == 'p' && x->propagating && name_is(argument->text, "id")) {
        *index = 1;
        return 0;
    }
    if (argument->kind == NODE_STRING && slot != 'p')
        return read_named_index(x, argument->text, slot, index);
    double number = argument->kind == NODE_NUMBER ? argument->number : 0;
    if (number == 0 || number != rint(number) || fabs(number) > MAX_WRITTEN_INDEX ||
        (number < 0 && slot == 'p'))
        return rs_fail(x->work.err, RS_EINPUT, "an index that is no whole number other than 0");
    if (number < 0) {
        *index = open_index((int)-number, slot);
        return 0;
    }
    *index = x->propagating && slot == 'l' ? propagator_index(x, (int)number) : (int)number;
    int leg = slot == 'l' && *index < 3000 ? *index % 1000 : *index;
    if (leg < 1 || (size_t)leg > (x->propagating && slot == 'p' ? 1 : x->leg_count))
        return rs_fail(x->work.err, RS_EINPUT, "the index %d, which belongs to no particle",
                       (int)number);
    return 0;
}

static int expand_particle_property(tensor_sum *out, expander *x, const syntax_node *call)
{
    const model_particle *p = x->propagating;
    if (!p)
        return rs_fail(x->work.err, RS_EINPUT, "%.*s() outside a propagator",
                       NAME_SHOWN(call->text));
    double value = p->mass == 0 ? 0 : 1 / (p->mass * p->mass);
    if (name_is(call->text, "Mass"))
        value = p->mass;
    else if (name_is(call->text, "Width"))
        value = copysign(p->width, p->mass);
    *out = polynomial_constant(&x->work, value);
    return 0;
}

/* T(a, b, ..., i, j) is a product of generators, and T(i, j) the identity. */
static tensor_sum generator_chain(expander *x, const tensor_factor *written)
{
    const int *indices = written->indices;
    int count = (int)written->index_count - 2;
    tensor_factor chain[TENSOR_MAX_INDICES] = {
        {TENSOR_IDENTITY, 2, {indices[0], indices[1]}, NULL}};
    for (int n = 0; n < count; n++) {
        int row = n == 0 ? indices[count] : -n,
            column = n + 1 == count ? indices[count + 1] : -n - 1;
        chain[n] = (tensor_factor){TENSOR_T, 3, {indices[n], row, column}, NULL};
    }
    return polynomial_of(&x->work, chain, count ? (size_t)count : 1);
}

static tensor_sum slashed_momentum(expander *x, const tensor_factor *written)
{
    const tensor_factor product[] = {
        {TENSOR_GAMMA, 3, {-1, written->indices[0], written->indices[1]}, NULL},
        {TENSOR_MOMENTUM, 2, {-1, written->indices[2]}, NULL},
    };
    return polynomial_of(&x->work, product, 2);
}

static int expand_tensor(tensor_sum *out, expander *x, const syntax_node *call)
{
    const tensor_form *form = find_form(x->forms, call->text);
    if (!form)
        return expand_particle_property(out, x, call);
    tensor_factor factor = {.kind = form->kind, .index_count = node_child_count(call)};
    size_t slots = strlen(form->slots), n = 0;
    size_t fewest = form->kind == TENSOR_TRACE ? 1 : form->kind == TENSOR_T ? 2 : slots;
    if (factor.index_count > slots || factor.index_count < fewest)
        return rs_fail(x->work.err, RS_EINPUT, "%s with %zu indices", form->name,
                       factor.index_count);
    for (const syntax_node *argument = call->first; argument; argument = argument->next, n++)
        if (read_index(x, argument, form->slots[n], &factor.indices[n]))
            return RS_EINPUT;
    if (form->kind == TENSOR_T)
        *out = generator_chain(x, &factor);
    else if (strcmp(form->name, "PSlash") == 0)
        *out = slashed_momentum(x, &factor);
    else
        *out = polynomial_of(&x->work, &factor, 1);
    return 0;
}

static bool is_constant(const tensor_sum *sum)
{
    for (size_t t = 0; t < sum->term_count; t++)
        if (sum->terms[t].factor_count)
            return false;
    return true;
}

/* `operation` has a NODE_ARGUMENT for each of `operands` and their siblings, up to `count`. */
static int expand_function(tensor_sum *out, expander *x, const syntax_node *operation,
                           const syntax_node *operand, size_t count)
{
    if (count > MODEL_MAX_ARGUMENTS)
        return rs_fail(x->work.err, RS_EINPUT, "more than %d operands", MODEL_MAX_ARGUMENTS);
    tensor_sum *arguments = arena_alloc(x->memory, count, sizeof *arguments);
    bool all_constant = true;
    for (size_t i = 0; i < count; i++, operand = operand->next) {
        tensor_sum sum;
        if (expand(&sum, x, operand) ||
            polynomial_finish(&arguments[i], sum, x->memory, x->work.err))
            return RS_EINPUT;
        if (!form_factor_accepts(&arguments[i]))
            return rs_fail(x->work.err, RS_EINPUT,
                           "a function of, or a division by, something that is no scalar");
        all_constant &= is_constant(&arguments[i]);
    }
    const struct model_internal *own = x->m->internal;
    form_factor function = {{own->tables, own->values, NULL}, operation, count, arguments};
    tensor_factor factor = {.kind = TENSOR_FORM_FACTOR,
                            .function = arena_copy(x->memory, &function, 1, sizeof function)};
    *out = all_constant ? polynomial_constant(&x->work, form_factor_value(&function, NULL))
                        : polynomial_of(&x->work, &factor, 1);
    return 0;
}

static int expand_operation(tensor_sum *out, expander *x, const syntax_node *tree)
{
    size_t count = node_child_count(tree);
    syntax_node *nodes = arena_alloc(x->memory, count + 1, sizeof *nodes);
    nodes[0] = (syntax_node){.kind = tree->kind, .slot = tree->slot, .first = &nodes[1]};
    int i = 0;
    for (const syntax_node *child = tree->first; child; child = child->next, i++)
        nodes[i + 1] = (syntax_node){.kind = NODE_ARGUMENT,
                                     .joint = child->joint,
                                     .slot = i,
                                     .next = child->next ? &nodes[i + 2] : NULL};
    return expand_function(out, x, nodes, tree->first, count);
}

static int expand_reciprocal(tensor_sum *out, expander *x, const syntax_node *divisor)
{
    syntax_node *nodes = arena_alloc(x->memory, 3, sizeof *nodes);
    nodes[0] = (syntax_node){.kind = NODE_PRODUCT, .first = &nodes[1]};
    nodes[1] = (syntax_node){.kind = NODE_NUMBER, .number = 1, .next = &nodes[2]};
    nodes[2] = (syntax_node){.kind = NODE_ARGUMENT, .joint = '/'};
    return expand_function(out, x, nodes, divisor, 1);
}

static int expand_product(tensor_sum *out, expander *x, const syntax_node *tree)
{
    for (const syntax_node *child = tree->first; child; child = child->next)
        if (child->joint == '%' || child->joint == SYMBOL_FLOOR_DIVIDE)
            return expand_operation(out, x, tree);
    *out = polynomial_constant(&x->work, 1);
    for (const syntax_node *child = tree->first; child; child = child->next) {
        tensor_sum factor;
        if ((child->joint == '/' ? expand_reciprocal : expand)(&factor, x, child) ||
            polynomial_multiply(out, &x->work, factor))
            return RS_EINPUT;
    }
    return 0;
}

static int expand_sum(tensor_sum *out, expander *x, const syntax_node *tree)
{
    size_t count = node_child_count(tree), i = 0;
    tensor_sum *parts = arena_alloc(x->work.memory, count, sizeof *parts);
    for (const syntax_node *child = tree->first; child; child = child->next, i++) {
        bool is_negated = child->joint == '-' || tree->kind == NODE_NEGATE;
        if (expand(&parts[i], x, child) ||
            (is_negated &&
             polynomial_multiply(&parts[i], &x->work, polynomial_constant(&x->work, -1))))
            return RS_EINPUT;
    }
    return polynomial_add(out, &x->work, parts, count);
}

static int expand_power(tensor_sum *out, expander *x, const syntax_node *tree)
{
    const syntax_node *exponent = tree->first->next;
    double power = exponent->kind == NODE_NUMBER ? exponent->number : -1;
    if (power < 0 || power > 8 || power != rint(power))
        return expand_operation(out, x, tree);
    tensor_sum base;
    if (expand(&base, x, tree->first))
        return RS_EINPUT;
    *out = polynomial_constant(&x->work, 1);
    for (int i = 0; i < (int)power; i++)
        if (polynomial_multiply(out, &x->work, base))
            return RS_EINPUT;
    return 0;
}

static int expand_formula(tensor_sum *out, expander *x, const formula *source)
{
    const formula *outer = x->source;
    syntax_node *tree;
    if (formula_compile(&tree, x->m->internal->tables, source,
                        x->forms == colour_forms ? is_colour_tensor : is_lorentz_tensor,
                        x->work.memory, x->work.err)) {
        x->is_blamed = true;
        return RS_EINPUT;
    }
    x->source = source;
    int rc = expand(out, x, tree);
    if (rc == 0)
        x->source = outer;
    return rc;
}

static int expand_named(tensor_sum *out, expander *x, const syntax_node *tree)
{
    if (x->form_factor_depth >= MODEL_MAX_CALL_DEPTH || x->work.memory->bytes > MODEL_MAX_BYTES)
        return rs_fail(x->work.err, RS_EINPUT, "form factors nested past the limit of %d levels",
                       MODEL_MAX_CALL_DEPTH);
    x->form_factor_depth++;
    int rc = expand_formula(out, x, &x->m->internal->tables->form_factors.items[tree->slot]);
    x->form_factor_depth--;
    return rc;
}

static int expand_constant(tensor_sum *out, expander *x, const syntax_node *tree)
{
    const struct model_internal *own = x->m->internal;
    double complex value = formula_value(tree, &(formula_scope){own->tables, own->values, NULL});
    *out = polynomial_constant(&x->work, value);
    if (has_value(value))
        return 0;
    x->is_blamed = true;
    return parameters_explain(own, tree, x->source, x->work.err);
}

static int expand(tensor_sum *out, expander *x, const syntax_node *tree)
{
    if (!tree->has_tensor)
        return expand_constant(out, x, tree);
    switch (tree->kind) {
    case NODE_TENSOR:
        return expand_tensor(out, x, tree);
    case NODE_FORM_FACTOR:
        return expand_named(out, x, tree);
    case NODE_SUM:
    case NODE_NEGATE:
        return expand_sum(out, x, tree);
    case NODE_PRODUCT:
        return expand_product(out, x, tree);
    case NODE_POWER:
        return expand_power(out, x, tree);
    default:
        return expand_operation(out, x, tree);
    }
}

static int expand_whole(tensor_sum *out, expander x, const formula *source, rs_error *err)
{
    arena scratch = {0};
    x.source = source;
    x.work = (polynomial_work){.memory = &scratch, .err = err};
    tensor_sum sum;
    int rc = expand_formula(&sum, &x, source);
    if (rc == 0)
        rc = polynomial_finish(out, sum, x.memory, err);
    for (size_t t = 0; rc == 0 && t < out->term_count; t++)
        if (!has_value(out->terms[t].coefficient))
            rc = rs_fail(err, RS_EINPUT, "a division by zero or an overflow");
    arena_free(&scratch);
    return rc && !x.is_blamed ? formula_blame(x.source, err) : rc;
}

int model_expand(tensor_sum *out, const model *m, const model_structure *structure, arena *memory,
                 rs_error *err)
{
    expander x = {.m = m,
                  .forms = structure->is_colour ? colour_forms : lorentz_forms,
                  .leg_count = structure->leg_count,
                  .memory = memory};
    return expand_whole(out, x, &structure->source, err);
}

int model_expand_propagator(tensor_sum *numerator, tensor_sum *denominator, const model *m,
                            int particle, arena *memory, rs_error *err)
{
    const model_particle *p = &m->particles[particle];
    if (!p->propagator)
        return rs_fail(err, RS_ESYSTEM, "%s has the standard propagator", p->name);
    expander x = {
        .m = m, .forms = lorentz_forms, .leg_count = 2, .propagating = p, .memory = memory};
    if (expand_whole(numerator, x, &p->propagator->numerator, err))
        return RS_EINPUT;
    return expand_whole(denominator, x, &p->propagator->denominator, err);
}
