#include "model/ufo/syntax.h"

#include "base/names.h"
#include "model/bounds.h"

typedef struct {
    lexer *in;
    arena *memory;
    rs_error *err;
    int depth;
} parser;

static syntax_node *parse_expression(parser *p);
static syntax_node *parse_unary(parser *p);

static syntax_node *unexpected(parser *p)
{
    const token *t = &p->in->current;
    if (t->kind == TOKEN_BROKEN)
        rs_error_set(p->err, RS_EINPUT, "an unmatched bracket or quote");
    else if (t->kind == TOKEN_END || t->kind == TOKEN_NEWLINE)
        rs_error_set(p->err, RS_EINPUT, "an unfinished expression");
    else if (lexer_at_word(p->in, "for"))
        rs_error_set(p->err, RS_EINPUT, "a comprehension ('for')");
    else
        rs_error_set(p->err, RS_EINPUT, "an unexpected '%.*s'", NAME_SHOWN(t->text));
    return NULL;
}

static bool descend(parser *p)
{
    if (++p->depth <= MODEL_MAX_NESTING)
        return true;
    rs_error_set(p->err, RS_EINPUT, "nesting deeper than the limit of %d", MODEL_MAX_NESTING);
    return false;
}

static syntax_node *make(parser *p, node_kind kind, syntax_node *first)
{
    syntax_node *made = arena_alloc(p->memory, 1, sizeof *made);
    made->kind = (uint8_t)kind;
    made->line = first ? first->line : p->in->current.line;
    made->first = first;
    return made;
}

/* Adjacent strings are one. */
static syntax_node *parse_string(parser *p)
{
    syntax_node *made = make(p, NODE_STRING, NULL);
    const char *start = p->in->current.text.data;
    lexer again = *p->in;
    while (p->in->current.kind == TOKEN_STRING)
        lexer_advance(p->in);
    char *text = arena_alloc(p->memory, (size_t)(p->in->current.text.data - start) + 1, 1);
    for (made->text.data = text; again.current.kind == TOKEN_STRING; lexer_advance(&again))
        made->text.size += lexer_unquote(again.current.text, text + made->text.size);
    return made;
}

/* Reads up to `closer` into the list that ends at *tail. */
static bool parse_items(parser *p, syntax_node **tail, int closer, node_kind of)
{
    while (!lexer_accept(p->in, closer)) {
        syntax_node *item = parse_expression(p);
        if (item && of == NODE_CALL && item->kind == NODE_NAME && lexer_accept(p->in, '=')) {
            item->kind = NODE_KEYWORD;
            item->first = parse_expression(p);
            if (!item->first)
                return false;
        }
        if (!item)
            return false;
        *tail = item;
        if (of == NODE_DICT) {
            item = item->next = lexer_accept(p->in, ':') ? parse_expression(p) : unexpected(p);
            if (!item)
                return false;
        }
        tail = &item->next;
        if (!lexer_accept(p->in, ',') && p->in->current.symbol != closer)
            return unexpected(p);
    }
    return true;
}

static syntax_node *parse_parentheses(parser *p)
{
    if (lexer_accept(p->in, ')'))
        return make(p, NODE_LIST, NULL);
    syntax_node *first = parse_expression(p);
    if (!first || lexer_accept(p->in, ')'))
        return first;
    if (!lexer_accept(p->in, ','))
        return unexpected(p);
    return parse_items(p, &first->next, ')', NODE_LIST) ? make(p, NODE_LIST, first) : NULL;
}

static syntax_node *parse_atom(parser *p)
{
    const token *t = &p->in->current;
    if (t->kind == TOKEN_STRING)
        return parse_string(p);
    if (t->kind == TOKEN_NAME || t->kind == TOKEN_NUMBER || t->kind == TOKEN_IMAGINARY) {
        if (lexer_at_word(p->in, "lambda"))
            return unexpected(p);
        node_kind number = t->kind == TOKEN_NUMBER ? NODE_NUMBER : NODE_IMAGINARY;
        syntax_node *made = make(p, t->kind == TOKEN_NAME ? NODE_NAME : number, NULL);
        made->text = t->text;
        made->number = t->number;
        lexer_advance(p->in);
        return made;
    }
    if (lexer_accept(p->in, '('))
        return parse_parentheses(p);
    if (t->symbol != '[' && t->symbol != '{')
        return unexpected(p);
    bool is_list = t->symbol == '[';
    syntax_node *made = make(p, is_list ? NODE_LIST : NODE_DICT, NULL);
    lexer_advance(p->in);
    return parse_items(p, &made->first, is_list ? ']' : '}', made->kind) ? made : NULL;
}

static syntax_node *parse_suffix(parser *p, syntax_node *base)
{
    if (lexer_accept(p->in, '('))
        return parse_items(p, &base->next, ')', NODE_CALL) ? make(p, NODE_CALL, base) : NULL;
    if (lexer_accept(p->in, '[')) {
        base->next = parse_expression(p);
        if (!base->next)
            return NULL;
        return lexer_accept(p->in, ']') ? make(p, NODE_SUBSCRIPT, base) : unexpected(p);
    }
    lexer_advance(p->in);
    if (p->in->current.kind != TOKEN_NAME)
        return unexpected(p);
    syntax_node *made = make(p, NODE_ATTRIBUTE, base);
    made->text = p->in->current.text;
    lexer_advance(p->in);
    return made;
}

static syntax_node *parse_power(parser *p)
{
    enum {
        MAX_SUFFIXES = 6
    };
    syntax_node *base = parse_atom(p);
    const token *t = &p->in->current;
    for (int n = 0; base && (t->symbol == '(' || t->symbol == '[' || t->symbol == '.'); n++)
        base = n < MAX_SUFFIXES ? parse_suffix(p, base) : unexpected(p);
    if (!base || !lexer_accept(p->in, SYMBOL_POWER))
        return base;
    base->next = descend(p) ? parse_unary(p) : NULL;
    p->depth--;
    return base->next ? make(p, NODE_POWER, base) : NULL;
}

static syntax_node *parse_unary(parser *p)
{
    bool negative = false;
    for (int sign; (sign = p->in->current.symbol) == '-' || sign == '+'; lexer_advance(p->in))
        negative ^= sign == '-';
    syntax_node *operand = parse_power(p);
    if (!operand || !negative)
        return operand;
    if (operand->kind != NODE_NUMBER)
        return make(p, NODE_NEGATE, operand);
    operand->number = -operand->number;
    return operand;
}

static bool continues(const parser *p, node_kind chain)
{
    int s = p->in->current.symbol;
    switch (chain) {
    case NODE_PRODUCT:
        return s == '*' || s == '/' || s == '%' || s == SYMBOL_FLOOR_DIVIDE;
    case NODE_SUM:
        return s == '+' || s == '-';
    case NODE_COMPARE:
        return s == '<' || s == '>' || (s >= SYMBOL_EQUAL && s <= SYMBOL_AT_LEAST);
    default:
        return lexer_at_word(p->in, chain == NODE_AND ? "and" : "or");
    }
}

static syntax_node *parse_chain(parser *p, node_kind chain, syntax_node *(*parse_operand)(parser *))
{
    syntax_node *first = parse_operand(p);
    if (!first || !continues(p, chain))
        return first;
    for (syntax_node *last = first; continues(p, chain); last = last->next) {
        int joint = p->in->current.symbol;
        lexer_advance(p->in);
        last->next = parse_operand(p);
        if (!last->next)
            return NULL;
        last->next->joint = (int16_t)joint;
    }
    return make(p, chain, first);
}

static syntax_node *parse_product(parser *p)
{
    return parse_chain(p, NODE_PRODUCT, parse_unary);
}

static syntax_node *parse_sum(parser *p)
{
    return parse_chain(p, NODE_SUM, parse_product);
}

static syntax_node *parse_negation(parser *p)
{
    bool negated = lexer_accept_word(p->in, "not");
    syntax_node *operand = parse_chain(p, NODE_COMPARE, parse_sum);
    return operand && negated ? make(p, NODE_NOT, operand) : operand;
}

static syntax_node *parse_conjunction(parser *p)
{
    return parse_chain(p, NODE_AND, parse_negation);
}

static syntax_node *parse_conditional(parser *p)
{
    syntax_node *value = parse_chain(p, NODE_OR, parse_conjunction);
    if (!value || !lexer_accept_word(p->in, "if"))
        return value;
    syntax_node *condition = value->next = parse_chain(p, NODE_OR, parse_conjunction);
    if (!condition)
        return NULL;
    condition->next = lexer_accept_word(p->in, "else") ? parse_expression(p) : unexpected(p);
    return condition->next ? make(p, NODE_CONDITIONAL, value) : NULL;
}

static syntax_node *parse_expression(parser *p)
{
    syntax_node *result = descend(p) ? parse_conditional(p) : NULL;
    p->depth--;
    return result;
}

syntax_node *syntax_parse(lexer *in, arena *memory, rs_error *err)
{
    parser p = {in, memory, err, 0};
    syntax_node *first = parse_expression(&p);
    if (!first || in->current.symbol != ',')
        return first;
    for (syntax_node *last = first; lexer_accept(in, ',') && in->current.kind != TOKEN_NEWLINE;) {
        last = last->next = parse_expression(&p);
        if (!last)
            return NULL;
    }
    return make(&p, NODE_LIST, first);
}

syntax_node *syntax_parse_formula(const char *text, arena *memory, rs_error *err)
{
    lexer in;
    lexer_start(&in, rs_text_of(text), true);
    parser p = {&in, memory, err, 0};
    syntax_node *tree = parse_expression(&p);
    return !tree || in.current.kind == TOKEN_END ? tree : unexpected(&p);
}

size_t node_child_count(const syntax_node *parent)
{
    size_t count = 0;
    for (const syntax_node *child = parent->first; child; child = child->next)
        count++;
    return count;
}

syntax_node *node_copy(const syntax_node *tree, arena *memory)
{
    syntax_node *copy = arena_copy(memory, tree, 1, sizeof *tree);
    copy->next = NULL;
    syntax_node **tail = &copy->first;
    for (const syntax_node *child = tree->first; child; child = child->next) {
        *tail = node_copy(child, memory);
        tail = &(*tail)->next;
    }
    return copy;
}
