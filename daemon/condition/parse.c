/* condition  = all {"or" all}
 * all        = factor {"and" factor}
 * factor     = "not" factor | "(" condition ")" | [NUMBER RELATION] quantity [RELATION NUMBER]
 * quantity   = "count(" LABELS {"," cut} ")" | "mass(" LABELS "," LABELS {"," cut} ")"
 *            | "met" ["(" LABELS {"," cut} ")"]
 * cut        = [NUMBER RELATION] ("pt" | "abseta") [RELATION NUMBER] */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "condition/condition.h"
#include "proto/support/number_text.h"

enum {
    MAX_TERMS = 256, /* which bounds every recursion over them */
    MAX_DEPTH = 32
};

static const char BLANKS[] = " \t\r\n";

typedef struct {
    condition *result;
    const label_table *labels;
    arena *memory;
    const char *at, *end;
    int depth;
    rs_error *err;
} parser;

static void advance(parser *p, size_t length)
{
    p->at += length;
    p->at += strspn(p->at, BLANKS);
}

static int expected(const parser *p, const char *what)
{
    if (!*p->at)
        return rs_fail(p->err, RS_EINPUT, "expected %s at the end", what);
    return rs_fail(p->err, RS_EINPUT, "expected %s at '%.40s'", what, p->at);
}

static bool take_sign(parser *p, const char *sign)
{
    bool found = strncmp(p->at, sign, strlen(sign)) == 0;
    advance(p, found ? strlen(sign) : 0);
    return found;
}

static bool take_word(parser *p, const char *word)
{
    size_t length = strlen(word);
    bool found = strncasecmp(p->at, word, length) == 0 && !isalnum((unsigned char)p->at[length]) &&
                 p->at[length] != '_';
    advance(p, found ? length : 0);
    return found;
}

/* 0 if there is none. */
static unsigned take_relation(parser *p)
{
    static const struct {
        const char *sign;
        unsigned outcomes;
    } relations[] = {{"<=", IS_BELOW | IS_EQUAL},
                     {">=", IS_ABOVE | IS_EQUAL},
                     {"!=", IS_BELOW | IS_ABOVE},
                     {"==", IS_EQUAL},
                     {"=", IS_EQUAL},
                     {"<", IS_BELOW},
                     {">", IS_ABOVE}};
    for (size_t i = 0; i < RS_COUNT(relations); i++)
        if (take_sign(p, relations[i].sign))
            return relations[i].outcomes;
    return 0;
}

static bool take_number(parser *p, double *number)
{
    const char *end = number_read_real(p->at, p->end, number);
    if (!end || !isfinite(*number))
        return false;
    advance(p, (size_t)(end - p->at));
    return true;
}

/* The "5 <" of "5 < x", if it is there. */
static int read_leading_limit(parser *p, limits *out)
{
    if (!take_number(p, &out->items[0].number))
        return 0;
    unsigned mirrored = take_relation(p);
    out->items[out->count++].outcomes = (mirrored & IS_EQUAL) |
                                        (mirrored & IS_BELOW ? IS_ABOVE : 0U) |
                                        (mirrored & IS_ABOVE ? IS_BELOW : 0U);
    return mirrored ? 0 : expected(p, "a comparison such as <");
}

static int read_trailing_limit(parser *p, limits *out, bool is_whole)
{
    unsigned outcomes = take_relation(p);
    if (outcomes && !take_number(p, &out->items[out->count].number))
        return expected(p, "a number");
    if (outcomes)
        out->items[out->count++].outcomes = outcomes;
    if (out->count == 0)
        return expected(p, "a comparison such as >= 2");
    for (size_t i = 0; i < out->count; i++) {
        unsigned sides = out->items[i].outcomes & ~(unsigned)IS_EQUAL;
        if (!is_whole && sides != IS_BELOW && sides != IS_ABOVE)
            return rs_fail(p->err, RS_EINPUT, "only a count can be compared by == or !=");
        if (is_whole && out->items[i].number > LARGEST_COUNT)
            return rs_fail(p->err, RS_EINPUT, "a count can be compared with at most %d",
                           LARGEST_COUNT);
    }
    return 0;
}

static void add_code(parser *p, selection *s, int pdg)
{
    if (!selection_has(s, pdg))
        ARENA_PUSH(p->memory, s->pdgs, pdg);
}

static size_t name_length(const parser *p)
{
    return strcspn(p->at, " \t\r\n,()<>=!");
}

static int read_name(parser *p, selection *s)
{
    size_t length = name_length(p);
    label_value value;
    if (length == 0)
        return expected(p, "a particle or a label");
    if (labels_resolve_with_hadrons(p->labels, arena_strndup(p->memory, p->at, length), &value,
                                    p->err) < 0)
        return RS_EINPUT;
    advance(p, length);
    for (size_t i = 0; i < value.particles.count; i++)
        add_code(p, s, labels_model(p->labels)->particles[value.particles.particles[i]].pdg);
    for (size_t i = 0; i < value.hadrons.count; i++)
        add_code(p, s, value.hadrons.particles[i]);
    return 0;
}

static int read_names(parser *p, selection *s)
{
    int rc = read_name(p, s);
    while (rc == 0 && name_length(p) > 0)
        rc = read_name(p, s);
    return rc;
}

/* Whether the argument that starts here has a relation in it. */
static bool is_at_cut(const parser *p)
{
    char next = p->at[strcspn(p->at, ",()<>=!")];
    return next && !strchr(",()", next);
}

static int read_cuts(parser *p, selection *s)
{
    do {
        particle_cut cut = {0};
        if (read_leading_limit(p, &cut.limits) < 0)
            return RS_EINPUT;
        cut.is_pt = take_word(p, "pt");
        if (!cut.is_pt && !take_word(p, "abseta"))
            return expected(p, "pt or abseta");
        if (read_trailing_limit(p, &cut.limits, false) < 0)
            return RS_EINPUT;
        ARENA_PUSH(p->memory, s->cuts, cut);
    } while (take_sign(p, ",") || take_word(p, "and"));
    p->result->uses_momenta = true;
    return 0;
}

/* From after the opening bracket. */
static int read_selection(parser *p, selection *s)
{
    int rc = is_at_cut(p) ? expected(p, "particles, then a comma and the cuts,") : read_names(p, s);
    while (rc == 0 && take_sign(p, ","))
        rc = is_at_cut(p) ? read_cuts(p, s) : read_names(p, s);
    return rc < 0 || take_sign(p, ")") ? rc : expected(p, "')'");
}

static bool is_at_lone_pair(parser p)
{
    size_t count = 0;
    for (; name_length(&p) > 0; count++)
        advance(&p, name_length(&p));
    return count == 2 && (!take_sign(&p, ",") || is_at_cut(&p));
}

/* "l+, l-" or "l+ l-". The cuts hold for both particles. */
static int read_pair(parser *p, selection s[3])
{
    bool is_lone = is_at_lone_pair(*p);
    if ((is_lone ? read_name(p, &s[0]) : read_names(p, &s[0])) < 0)
        return RS_EINPUT;
    if (!is_lone && (!take_sign(p, ",") || is_at_cut(p)))
        return rs_fail(p->err, RS_EINPUT, "a mass is that of a pair, as in mass(l+, l-)");
    if (read_names(p, &s[1]) < 0 || (take_sign(p, ",") && read_cuts(p, &s[0]) < 0))
        return RS_EINPUT;
    s[1].cuts = s[0].cuts;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < s[side].pdgs.count; i++)
            add_code(p, &s[2], s[side].pdgs.items[i]);
    s[0].enough = s[1].enough = 1;
    s[2].enough = 2;
    return take_sign(p, ")") ? 0 : expected(p, "')'");
}

/* Neutrinos, and new particles that are stable and feel neither QED nor QCD. A Z or a Higgs boson
 * often has no width in the parameters of a sample that holds it. */
static void select_invisible(parser *p, selection *s)
{
    const model *m = labels_model(p->labels);
    for (int pdg = 12; pdg <= PDG_TAU_NEUTRINO; pdg += 2) {
        add_code(p, s, pdg);
        add_code(p, s, -pdg);
    }
    for (const model_particle *each = m->particles; each < m->particles + m->particle_count;
         each++) {
        int code = abs(each->pdg);
        bool is_standard = (code >= 21 && code <= 37) || (code >= 100 && code < 1000);
        if (each->propagates && each->charge == 0 && each->colour == 1 && each->width == 0 &&
            !is_standard)
            add_code(p, s, each->pdg);
    }
    p->result->invisible = s;
}

/* The least count from which on the limits give one answer. */
static unsigned enough_for(const limits *l)
{
    unsigned count = LARGEST_COUNT + 1;
    while (count > 0 && limits_hold(l, count - 1) == limits_hold(l, count))
        count--;
    return count;
}

static int read_comparison(parser *p, condition_term *out)
{
    condition *c = p->result;
    if (read_leading_limit(p, &out->limits) < 0)
        return RS_EINPUT;
    if (take_word(p, "count"))
        out->kind = TERM_COUNT;
    else if (take_word(p, "mass"))
        out->kind = TERM_MASS;
    else if (take_word(p, "met"))
        out->kind = TERM_MISSING_PT;
    else
        return expected(p, "count(...), mass(...), met, 'not' or '('");
    size_t needed = out->kind == TERM_MASS ? 3 : 1;
    if (c->selection_count + needed > MAX_SELECTIONS)
        return rs_fail(p->err, RS_EINPUT,
                       "the conditions have more than %d quantities, a mass counting as three",
                       MAX_SELECTIONS);
    out->selection = c->selection_count;
    selection *s = &c->selections[out->selection];
    c->selection_count += needed;
    c->uses_momenta |= out->kind != TERM_COUNT;

    int rc = 0;
    if (take_sign(p, "("))
        rc = out->kind == TERM_MASS ? read_pair(p, s) : read_selection(p, s);
    else if (out->kind == TERM_MISSING_PT)
        select_invisible(p, s);
    else
        rc = expected(p, "'('");
    if (rc < 0 || read_trailing_limit(p, &out->limits, out->kind == TERM_COUNT) < 0)
        return RS_EINPUT;
    s->enough = out->kind == TERM_COUNT ? enough_for(&out->limits) : 1;
    return 0;
}

static int keep_term(parser *p, condition_term term, const condition_term **out)
{
    if (++p->result->term_count > MAX_TERMS)
        return rs_fail(p->err, RS_EINPUT, "the conditions have more than %d terms", MAX_TERMS);
    *out = arena_copy(p->memory, &term, 1, sizeof term);
    return 0;
}

static int read_joined(parser *p, term_kind kind, const condition_term **out);

static int read_factor(parser *p, const condition_term **out)
{
    if (++p->depth > MAX_DEPTH)
        return rs_fail(p->err, RS_EINPUT, "it is nested more than %d deep", MAX_DEPTH);
    condition_term term = {.kind = TERM_NOT};
    int rc;
    if (take_sign(p, "(")) {
        rc = read_joined(p, TERM_OR, out);
        rc = rc < 0 || take_sign(p, ")") ? rc : expected(p, "'and', 'or' or ')'");
    } else {
        rc = take_word(p, "not") ? read_factor(p, &term.left) : read_comparison(p, &term);
        rc = rc < 0 ? rc : keep_term(p, term, out);
    }
    p->depth--;
    return rc;
}

static int read_operand(parser *p, term_kind kind, const condition_term **out)
{
    return kind == TERM_OR ? read_joined(p, TERM_AND, out) : read_factor(p, out);
}

static int read_joined(parser *p, term_kind kind, const condition_term **out)
{
    if (read_operand(p, kind, out) < 0)
        return RS_EINPUT;
    while (take_word(p, kind == TERM_OR ? "or" : "and")) {
        condition_term both = {.kind = kind, .left = *out};
        if (read_operand(p, kind, &both.right) < 0 || keep_term(p, both, out) < 0)
            return RS_EINPUT;
    }
    return 0;
}

int condition_add(condition *c, const char *text, const label_table *labels, arena *memory,
                  rs_error *err)
{
    parser p = {c, labels, memory, text, text + strlen(text), 0, err};
    condition_term both = {.kind = TERM_AND, .left = c->root};
    advance(&p, 0);
    if (read_joined(&p, TERM_OR, &both.right) < 0)
        return RS_EINPUT;
    if (*p.at)
        return expected(&p, "'and' or 'or'");
    if (c->root)
        return keep_term(&p, both, &c->root);
    c->root = both.right;
    return 0;
}
