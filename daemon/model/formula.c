#include "model/formula.h"

#include "model/bounds.h"

typedef struct {
    const model_tables *tables;
    const table_function *within;
    bool (*is_tensor)(rs_text name);
    size_t node_count, call_cost, call_depth;
    rs_error *err;
} binder;

static int bind(binder *b, syntax_node *n);

static int become(syntax_node *n, node_kind kind, int slot)
{
    n->kind = (uint8_t)kind;
    n->slot = slot;
    return 0;
}

static int bind_children(binder *b, syntax_node *n)
{
    for (syntax_node *child = n->first; child; child = child->next) {
        if (bind(b, child))
            return RS_EINPUT;
        n->has_tensor |= child->has_tensor;
    }
    return 0;
}

static bool is_math_module(const syntax_node *n)
{
    return n->kind == NODE_NAME && (name_is(n->text, "cmath") || name_is(n->text, "math") ||
                                    name_is(n->text, "numpy") || name_is(n->text, "np"));
}

static int become_constant(syntax_node *n, double value)
{
    n->kind = NODE_NUMBER;
    n->number = value;
    n->first = NULL;
    return 0;
}

static int bind_name(binder *b, syntax_node *n)
{
    for (size_t i = 0; b->within && i < b->within->argument_count; i++)
        if (name_is(n->text, b->within->arguments[i]))
            return become(n, NODE_ARGUMENT, (int)i);
    int slot = b->is_tensor ? names_find(&b->tables->form_factor_names, n->text) : -1;
    if (slot >= 0) {
        n->has_tensor = true;
        return become(n, NODE_FORM_FACTOR, slot);
    }
    slot = names_find(&b->tables->parameter_names, n->text);
    if (slot >= 0)
        return become(n, NODE_PARAMETER, slot);
    if (name_is(n->text, "pi"))
        return become_constant(n, M_PI);
    if (name_is(n->text, "True") || name_is(n->text, "False") || name_is(n->text, "ZERO"))
        return become_constant(n, name_is(n->text, "True"));
    return rs_fail(b->err, RS_EINPUT, "the unknown name '%.*s'", NAME_SHOWN(n->text));
}

static int bind_attribute(binder *b, syntax_node *n)
{
    if (is_math_module(n->first) && (name_is(n->text, "pi") || name_is(n->text, "e")))
        return become_constant(n, name_is(n->text, "pi") ? M_PI : M_E);
    if (n->first->kind == NODE_NAME && name_is(n->first->text, "Param")) {
        n->first = NULL;
        return bind_name(b, n);
    }
    if (!name_is(n->text, "real") && !name_is(n->text, "imag"))
        return rs_fail(b->err, RS_EINPUT, "the attribute '.%.*s'", NAME_SHOWN(n->text));
    become(n, NODE_BUILTIN, builtin_find(n->text, 1));
    return bind_children(b, n);
}

static int bind_function(binder *b, syntax_node *n, size_t count, bool in_library)
{
    int slot = in_library ? names_find(&b->tables->function_names, n->text) : -1;
    const table_function *function = slot < 0 ? NULL : &b->tables->functions.items[slot];
    if (function && function->body && function->argument_count == count) {
        b->call_cost += function->cost;
        if (function->depth > b->call_depth)
            b->call_depth = function->depth;
        return become(n, NODE_FUNCTION, slot);
    }
    /* A definition that cannot be read may differ from the standard one. */
    if (function && !function->body && function != b->within)
        return rs_fail(b->err, RS_EINPUT, "%s",
                       function->source.refusal ? function->source.refusal
                                                : "functions that call one another in a circle");
    slot = builtin_find(n->text, count);
    if (slot < 0)
        return rs_fail(b->err, RS_EINPUT, "the unknown function '%.*s' of %zu argument%s",
                       NAME_SHOWN(n->text), count, count == 1 ? "" : "s");
    return become(n, NODE_BUILTIN, slot);
}

static int bind_call(binder *b, syntax_node *n)
{
    const syntax_node *callee = n->first;
    bool is_attribute = callee->kind == NODE_ATTRIBUTE;
    if (!is_attribute && callee->kind != NODE_NAME)
        return rs_fail(b->err, RS_EINPUT, "a call of something that is no function");
    n->text = callee->text;
    n->first = callee->next;
    if (is_attribute && !is_math_module(callee->first)) {
        if (!name_is(n->text, "conjugate") || n->first)
            return rs_fail(b->err, RS_EINPUT, "the method '.%.*s()'", NAME_SHOWN(n->text));
        n->first = callee->first;
    } else if (!is_attribute && b->is_tensor && b->is_tensor(n->text)) {
        n->has_tensor = true;
        return become(n, NODE_TENSOR, 0);
    }
    if (bind_function(b, n, node_child_count(n), !is_attribute))
        return RS_EINPUT;
    return bind_children(b, n);
}

static int bind(binder *b, syntax_node *n)
{
    b->node_count++;
    switch (n->kind) {
    case NODE_NAME:
        return bind_name(b, n);
    case NODE_ATTRIBUTE:
        return bind_attribute(b, n);
    case NODE_CALL:
        return bind_call(b, n);
    case NODE_STRING:
        return rs_fail(b->err, RS_EINPUT, "a string inside a formula");
    case NODE_KEYWORD:
        return rs_fail(b->err, RS_EINPUT, "the keyword argument '%.*s'", NAME_SHOWN(n->text));
    case NODE_SUBSCRIPT:
    case NODE_LIST:
    case NODE_DICT:
        return rs_fail(b->err, RS_EINPUT, "a list, dictionary or subscript inside a formula");
    default:
        return bind_children(b, n);
    }
}

static int compile(syntax_node **out, binder *b, const formula *source, arena *memory)
{
    if (!source->text)
        return rs_fail(b->err, RS_EINPUT, "%s", source->refusal);
    *out = syntax_parse_formula(source->text, memory, b->err);
    if (!*out || bind(b, *out))
        return formula_blame(source, b->err);
    size_t allowed = MODEL_MAX_CALL_COST + (b->within ? 0 : 50 * b->node_count);
    if (b->call_cost + b->node_count <= allowed && b->call_depth <= MODEL_MAX_CALL_DEPTH)
        return 0;
    rs_error_set(b->err, RS_EINPUT, "function calls past the limit of %d levels or %d operations",
                 MODEL_MAX_CALL_DEPTH, MODEL_MAX_CALL_COST);
    return formula_blame(source, b->err);
}

int formula_compile(syntax_node **out, const model_tables *tables, const formula *source,
                    bool (*is_tensor)(rs_text name), arena *memory, rs_error *err)
{
    binder b = {.tables = tables, .is_tensor = is_tensor, .err = err};
    return compile(out, &b, source, memory);
}

void formula_compile_functions(model_tables *tables)
{
    arena scratch = {0};
    /* A function may call a later one, which is ready by the next round. */
    for (int round = 0; round < MODEL_MAX_CALL_DEPTH; round++) {
        for (size_t i = 0; i < tables->functions.count; i++) {
            table_function *function = &tables->functions.items[i];
            if (function->body || !function->source.text)
                continue;
            rs_error err;
            binder b = {.tables = tables, .within = function, .err = &err};
            syntax_node *body = NULL;
            if (compile(&body, &b, &function->source, &scratch) == 0) {
                function->body = node_copy(body, &tables->memory);
                function->cost = b.node_count + b.call_cost;
                function->depth = b.call_depth + 1;
            } else if (round == MODEL_MAX_CALL_DEPTH - 1) {
                function->source.refusal = arena_strdup(&tables->memory, err.message);
            }
            arena_reset(&scratch);
        }
    }
    arena_free(&scratch);
}

static double complex call_value(const syntax_node *call, const formula_scope *scope)
{
    double complex arguments[MODEL_MAX_ARGUMENTS];
    size_t count = 0;
    for (const syntax_node *child = call->first; child; child = child->next)
        arguments[count++] = formula_value(child, scope);
    if (call->kind == NODE_BUILTIN)
        return builtin_call(call->slot, arguments);
    formula_scope inner = {scope->tables, scope->parameters, arguments};
    return formula_value(scope->tables->functions.items[call->slot].body, &inner);
}

static double complex chain_value(const syntax_node *chain, const formula_scope *scope)
{
    double complex value = formula_value(chain->first, scope);
    for (const syntax_node *child = chain->first->next; child; child = child->next) {
        int symbol = chain->kind == NODE_POWER ? SYMBOL_POWER : child->joint;
        value = arithmetic(symbol, value, formula_value(child, scope));
    }
    return value;
}

static double complex comparison_value(const syntax_node *chain, const formula_scope *scope)
{
    double complex left = formula_value(chain->first, scope), holds = 1;
    for (const syntax_node *child = chain->first->next; child && holds == 1; child = child->next) {
        double complex right = formula_value(child, scope);
        holds = arithmetic(child->joint, left, right);
        left = right;
    }
    return holds;
}

static double complex logic_value(const syntax_node *n, const formula_scope *scope)
{
    const syntax_node *child = n->kind == NODE_CONDITIONAL ? n->first->next : n->first;
    double complex value = formula_value(child, scope);
    if (!has_value(value))
        return NO_VALUE;
    if (n->kind == NODE_NOT)
        return value == 0;
    if (n->kind == NODE_CONDITIONAL)
        return formula_value(value != 0 ? n->first : child->next, scope);
    while (child->next && has_value(value) && (value != 0) == (n->kind == NODE_AND)) {
        child = child->next;
        value = formula_value(child, scope);
    }
    return value;
}

double complex formula_value(const syntax_node *tree, const formula_scope *scope)
{
    switch (tree->kind) {
    case NODE_NUMBER:
        return tree->number;
    case NODE_IMAGINARY:
        return I * tree->number;
    case NODE_PARAMETER:
        return scope->parameters[tree->slot];
    case NODE_ARGUMENT:
        return scope->arguments[tree->slot];
    case NODE_NEGATE:
        return -formula_value(tree->first, scope);
    case NODE_SUM:
    case NODE_PRODUCT:
    case NODE_POWER:
        return chain_value(tree, scope);
    case NODE_BUILTIN:
    case NODE_FUNCTION:
        return call_value(tree, scope);
    case NODE_COMPARE:
        return comparison_value(tree, scope);
    default:
        return logic_value(tree, scope);
    }
}
