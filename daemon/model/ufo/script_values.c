/* The value of an expression in a table file. */
#include "model/bounds.h"
#include "model/functions.h"
#include "model/ufo/script.h"

enum {
    MAX_TEXT_MADE = MODEL_MAX_BYTES / 4
};

/* With their positional arguments, as in the UFO's object_library.py. */
static const struct {
    const char *name, *arguments;
} constructors[CLASS_COUNT] = {
    [CLASS_PARTICLE] = {"Particle", "pdg_code name antiname spin color mass width texname "
                                    "antitexname charge"},
    [CLASS_PARAMETER] = {"Parameter", "name nature type value texname lhablock lhacode"},
    [CLASS_CT_PARAMETER] = {"CTParameter", "name type value texname"},
    [CLASS_COUPLING] = {"Coupling", "name value order"},
    [CLASS_LORENTZ] = {"Lorentz", "name spins structure"},
    [CLASS_VERTEX] = {"Vertex", "name particles color lorentz couplings"},
    [CLASS_CT_VERTEX] = {"CTVertex", "name particles color lorentz couplings type loop_particles"},
    [CLASS_ORDER] = {"CouplingOrder", "name expansion_order hierarchy perturbative_expansion"},
    [CLASS_FUNCTION] = {"Function", "name arguments expression"},
    [CLASS_FORM_FACTOR] = {"FormFactor", "name type value"},
    [CLASS_PROPAGATOR] = {"Propagator", "name numerator denominator"},
    [CLASS_DECAY] = {"Decay", "particle partial_widths"},
};

int script_class_named(rs_text name)
{
    for (int i = 0; i < CLASS_COUNT; i++)
        if (name_is(name, constructors[i].name))
            return i;
    return -1;
}

const record_field *record_find(const script_record *r, rs_text name)
{
    const record_field *field = r->fields;
    while (field &&
           (field->name.size != name.size || memcmp(field->name.data, name.data, name.size) != 0))
        field = field->next;
    return field;
}

datum record_get(const script_record *r, const char *name)
{
    if (r->spoilt && strcmp(name, "name") != 0)
        return (datum){DATUM_UNKNOWN, .text = r->spoilt};
    const record_field *field = record_find(r, rs_text_of(name));
    return field ? field->value : (datum){0};
}

void record_set(script *s, script_record *r, rs_text name, datum value, int line)
{
    record_field field = {name, value, line, r->fields};
    r->fields = arena_copy(&s->memory, &field, 1, sizeof field);
}

const datum *script_lookup(const script_module *module, rs_text name)
{
    int index = names_find(&module->names, name);
    return index < 0 ? NULL : &module->values.items[index];
}

static datum number(double complex value)
{
    return (datum){DATUM_NUMBER, .number = value};
}

static datum unknown(script_scope scope, const syntax_node *at, const char *what, rs_text name)
{
    return (datum){DATUM_UNKNOWN,
                   .text = format_in(&scope.script->memory, "%s:%d: cannot evaluate %s%s%.*s%s",
                                     scope.module->file, at->line, what, name.size ? " '" : "",
                                     NAME_SHOWN(name), name.size ? "'" : "")};
}

static datum unsupported(script_scope scope, const syntax_node *at, const char *what)
{
    return unknown(scope, at, what, rs_text_of(""));
}

static datum string(script *s, const char *text, size_t size)
{
    return (datum){DATUM_STRING, .count = (uint32_t)size,
                   .text = arena_strndup(&s->memory, text, size)};
}

static datum name_value(script_scope scope, const syntax_node *n)
{
    const datum *found = script_lookup(scope.module, n->text);
    if (found)
        return *found;
    if (name_is(n->text, "True") || name_is(n->text, "False"))
        return number(name_is(n->text, "True"));
    if (name_is(n->text, "None"))
        return (datum){0};
    return name_is(n->text, "pi") ? number(M_PI) : unknown(scope, n, "the unknown name", n->text);
}

static bool is_math_module(const syntax_node *n)
{
    return n->kind == NODE_NAME && (name_is(n->text, "cmath") || name_is(n->text, "math"));
}

static datum attribute_value(script_scope scope, const syntax_node *n)
{
    if (is_math_module(n->first) && name_is(n->text, "pi"))
        return number(M_PI);
    datum base = script_evaluate(scope, n->first);
    if (base.kind == DATUM_UNKNOWN)
        return base;
    if (base.kind == DATUM_MODULE) {
        const datum *found = script_lookup(base.module, n->text);
        if (found)
            return *found;
        if (base.module->failure)
            return (datum){DATUM_UNKNOWN, .text = base.module->failure};
    } else if (base.kind == DATUM_RECORD && !base.is_anti) {
        const record_field *field = record_find(base.record, n->text);
        if (base.record->spoilt)
            return (datum){DATUM_UNKNOWN, .text = base.record->spoilt};
        if (field)
            return field->value;
    }
    return unknown(scope, n, "the unknown attribute", n->text);
}

static datum items_value(script_scope scope, const syntax_node *n)
{
    size_t count = node_child_count(n), i = 0;
    datum *items = arena_alloc(&scope.script->memory, count, sizeof *items);
    for (const syntax_node *child = n->first; child; child = child->next)
        items[i++] = script_evaluate(scope, child);
    return (datum){n->kind == NODE_LIST ? DATUM_LIST : DATUM_DICT, .count = (uint32_t)count,
                   .items = items};
}

static datum construct(script_scope scope, const syntax_node *call, record_class kind)
{
    script *s = scope.script;
    script_record *r = arena_alloc(&s->memory, 1, sizeof *r);
    *r = (script_record){.kind = kind, .file = scope.module->file, .line = call->line, .index = -1};
    const char *positional = constructors[kind].arguments;
    for (const syntax_node *argument = call->first->next; argument; argument = argument->next) {
        bool is_keyword = argument->kind == NODE_KEYWORD;
        rs_text name =
            is_keyword ? argument->text : (rs_text){positional, strcspn(positional, " ")};
        if (!is_keyword)
            positional += name.size + (positional[name.size] == ' ');
        if (!name_is(name, "texname") && !name_is(name, "antitexname"))
            record_set(s, r, name, script_evaluate(scope, is_keyword ? argument->first : argument),
                       argument->line);
    }
    *(s->last[kind] ? &s->last[kind]->next : &s->first[kind]) = r;
    s->last[kind] = r;
    return (datum){DATUM_RECORD, .record = r};
}

static datum joined(script_scope scope, const syntax_node *at, rs_buffer *text, bool is_whole)
{
    script *s = scope.script;
    s->text_made += text->size;
    datum result;
    if (s->text_made > MAX_TEXT_MADE)
        result = unsupported(scope, at, "strings that grow past the limit of size");
    else if (is_whole)
        result = string(s, text->data, text->size);
    else
        result = unsupported(scope, at, "an operation on a string");
    rs_buffer_free(text);
    return result;
}

static datum replaced(script_scope scope, const syntax_node *method)
{
    datum whole = script_evaluate(scope, method->first);
    datum old = script_evaluate(scope, method->next),
          new = script_evaluate(scope, method->next->next);
    rs_buffer text = {0};
    if (whole.kind != DATUM_STRING || old.kind != DATUM_STRING || new.kind != DATUM_STRING ||
        !old.count)
        return joined(scope, method, &text, false);
    const char *rest = whole.text;
    for (const char *found;
         scope.script->text_made + text.size <= MAX_TEXT_MADE && (found = strstr(rest, old.text));
         rest = found + old.count) {
        rs_buffer_append(&text, rest, (size_t)(found - rest));
        rs_buffer_append(&text, new.text, new.count);
    }
    if (scope.script->text_made <= MAX_TEXT_MADE)
        rs_buffer_puts(&text, rest);
    return joined(scope, method, &text, true);
}

static datum call_value(script_scope scope, const syntax_node *n)
{
    const syntax_node *callee = n->first;
    int kind = script_class_named(callee->text);
    if (kind >= 0)
        return construct(scope, n, (record_class)kind);
    if (callee->kind == NODE_ATTRIBUTE && name_is(callee->text, "anti") && !callee->next) {
        datum particle = script_evaluate(scope, callee->first);
        particle.is_anti = !particle.is_anti;
        if (particle.kind == DATUM_UNKNOWN ||
            (particle.kind == DATUM_RECORD && particle.record->kind == CLASS_PARTICLE))
            return particle;
    }
    if (callee->kind == NODE_ATTRIBUTE && name_is(callee->text, "replace") &&
        node_child_count(n) == 3)
        return replaced(scope, callee);
    bool is_plain = callee->kind == NODE_NAME ||
                    (callee->kind == NODE_ATTRIBUTE && is_math_module(callee->first));
    int function = is_plain ? builtin_find(callee->text, node_child_count(n) - 1) : -1;
    double complex arguments[3];
    size_t count = 0;
    /* Arguments are read even so: all_vertices.append(Vertex(...)) still makes a vertex. */
    for (const syntax_node *argument = callee->next; argument; argument = argument->next) {
        datum value = script_evaluate(scope, argument);
        if (function >= 0 && value.kind == DATUM_NUMBER)
            arguments[count++] = value.number;
        else
            function = -1;
    }
    if (function < 0)
        return unknown(scope, n, "the call of", callee->text);
    return number(builtin_call(function, arguments));
}

static bool equal(datum a, datum b)
{
    if (a.kind != b.kind)
        return false;
    if (a.kind == DATUM_STRING)
        return strcmp(a.text, b.text) == 0;
    return a.kind == DATUM_NONE || (a.kind == DATUM_NUMBER && a.number == b.number);
}

static datum subscript_value(script_scope scope, const syntax_node *n)
{
    datum base = script_evaluate(scope, n->first), key = script_evaluate(scope, n->first->next);
    for (size_t i = 0; base.kind == DATUM_DICT && i < base.count; i += 2)
        if (equal(base.items[i], key))
            return base.items[i + 1];
    if (base.kind == DATUM_LIST && key.kind == DATUM_NUMBER && creal(key.number) >= 0 &&
        creal(key.number) < base.count)
        return base.items[(size_t)creal(key.number)];
    return base.kind == DATUM_UNKNOWN ? base : unsupported(scope, n, "a subscript");
}

static bool append_datum(rs_buffer *out, datum value)
{
    if (value.kind == DATUM_STRING)
        rs_buffer_append(out, value.text, value.count);
    else if (value.kind == DATUM_NUMBER && cimag(value.number) == 0)
        rs_buffer_printf(out, "%.17g", creal(value.number));
    else
        return false;
    return out->size <= MAX_TEXT_MADE;
}

/* Python's % with %s and %d. */
static bool format_string(rs_buffer *out, const char *pattern, datum values)
{
    const datum *next = values.kind == DATUM_LIST ? values.items : &values;
    const datum *end = next + (values.kind == DATUM_LIST ? values.count : 1);
    for (const char *c = pattern; *c; c++) {
        if (*c != '%' || *++c == '%')
            rs_buffer_append(out, c, 1);
        else if ((*c != 's' && *c != 'd' && *c != 'i') || next == end ||
                 !append_datum(out, *next++))
            return false;
    }
    return next == end;
}

static datum combine_strings(script_scope scope, const syntax_node *at, datum a, int symbol,
                             datum b)
{
    rs_buffer text = {0};
    bool is_whole = false;
    if (scope.script->text_made > MAX_TEXT_MADE)
        return joined(scope, at, &text, false);
    if (symbol == '%')
        is_whole = format_string(&text, a.text, b);
    else if (symbol == '+' && b.kind == DATUM_STRING)
        is_whole = append_datum(&text, a) && append_datum(&text, b);
    return joined(scope, at, &text, is_whole);
}

static datum combine(script_scope scope, const syntax_node *at, datum a, int symbol, datum b)
{
    if (a.kind == DATUM_UNKNOWN || b.kind == DATUM_UNKNOWN)
        return a.kind == DATUM_UNKNOWN ? a : b;
    if (a.kind == DATUM_NUMBER && b.kind == DATUM_NUMBER) {
        double complex value = arithmetic(symbol, a.number, b.number);
        return has_value(value) ? number(value) : unsupported(scope, at, "a division by zero");
    }
    if (a.kind == DATUM_STRING && (symbol == SYMBOL_EQUAL || symbol == SYMBOL_UNEQUAL))
        return number(equal(a, b) == (symbol == SYMBOL_EQUAL));
    if (a.kind == DATUM_STRING)
        return combine_strings(scope, at, a, symbol, b);
    return unsupported(scope, at, "arithmetic on something that is no number");
}

static datum chain_value(script_scope scope, const syntax_node *n)
{
    if (n->kind == NODE_COMPARE && node_child_count(n) > 2)
        return unsupported(scope, n, "a chain of comparisons");
    datum value = script_evaluate(scope, n->first);
    for (const syntax_node *child = n->first->next; child; child = child->next)
        value = combine(scope, child, value, n->kind == NODE_POWER ? SYMBOL_POWER : child->joint,
                        script_evaluate(scope, child));
    return value;
}

static datum logic_value(script_scope scope, const syntax_node *n)
{
    const syntax_node *child = n->kind == NODE_CONDITIONAL ? n->first->next : n->first;
    datum value = script_evaluate(scope, child);
    if (value.kind != DATUM_NUMBER)
        return value.kind == DATUM_UNKNOWN ? value : unsupported(scope, n, "a condition");
    if (n->kind == NODE_NOT)
        return number(value.number == 0);
    if (n->kind == NODE_CONDITIONAL)
        return script_evaluate(scope, value.number != 0 ? n->first : child->next);
    while (child->next && value.kind == DATUM_NUMBER &&
           (value.number != 0) == (n->kind == NODE_AND)) {
        child = child->next;
        value = script_evaluate(scope, child);
    }
    return value;
}

datum script_evaluate(script_scope scope, const syntax_node *tree)
{
    switch (tree->kind) {
    case NODE_NUMBER:
        return number(tree->number);
    case NODE_IMAGINARY:
        return number(I * tree->number);
    case NODE_STRING:
        return string(scope.script, tree->text.data, tree->text.size);
    case NODE_NAME:
        return name_value(scope, tree);
    case NODE_ATTRIBUTE:
        return attribute_value(scope, tree);
    case NODE_CALL:
        return call_value(scope, tree);
    case NODE_KEYWORD:
        return script_evaluate(scope, tree->first);
    case NODE_SUBSCRIPT:
        return subscript_value(scope, tree);
    case NODE_LIST:
    case NODE_DICT:
        return items_value(scope, tree);
    case NODE_NEGATE:
        return combine(scope, tree, number(0), '-', script_evaluate(scope, tree->first));
    case NODE_SUM:
    case NODE_PRODUCT:
    case NODE_POWER:
    case NODE_COMPARE:
        return chain_value(scope, tree);
    default:
        return logic_value(scope, tree);
    }
}
