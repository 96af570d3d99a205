#include "process/parse.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "process/subprocess.h"
#include "proto/support/alloc.h"
#include "proto/support/number_text.h"
#include "proto/support/suggest.h"

enum {
    MAX_WORDS = 256,
    MAX_REQUIRED_SETS = 64,
    MAX_ORDER_VALUE = 10000,
    NO_SUCH_ORDER = -2
};

static const char BLANKS[] = " \t\n";
static const char NAME_ENDS[] = " \t\n></$|=^{}[]";

/* A name with its polarisation tag, or one of > / $ $$ |. */
typedef struct {
    const char *text, *tag;
} word;

typedef struct {
    const label_table *labels;
    const model *model;
    arena *memory;
    note_list *notes;
    rs_error *err;
    process *line;
    RS_ARRAY(order_constraint) constraints;
    size_t word_count;
    word words[MAX_WORDS];
} step_parser;

static bool is(const word *w, const char *symbol)
{
    return !strcmp(w->text, symbol);
}

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, BLANKS);
}

/* Coupling orders */

/* aS and aEW count powers of alpha in the squared amplitude. */
static int find_order(const model *m, const char *name, bool *in_alpha)
{
    static const struct {
        const char *name, *meaning;
        bool in_alpha;
    } aliases[] = {
        {"EW", "QED", false}, {"QED", "EW", false}, {"aEW", "QED", true},
        {"aEW", "EW", true},  {"aS", "QCD", true},
    };
    *in_alpha = false;
    if (!strcasecmp(name, "WEIGHTED"))
        return ORDER_WEIGHTED;
    int order = model_find_order(m, name);
    for (size_t i = 0; order < 0 && i < RS_COUNT(aliases); i++) {
        if (!strcasecmp(name, aliases[i].name)) {
            order = model_find_order(m, aliases[i].meaning);
            *in_alpha = aliases[i].in_alpha;
        }
    }
    return order < 0 ? NO_SUCH_ORDER : order;
}

static int refuse_order(const step_parser *p, const char *name)
{
    suggestion close = {.word = name};
    rs_buffer known = {0};
    for (size_t i = 0; i < p->model->order_count; i++) {
        suggestion_offer(&close, p->model->orders[i].name);
        rs_buffer_printf(&known, " %s", p->model->orders[i].name);
    }
    rs_error_set(p->err, RS_EINPUT, "the model %s has no coupling order '%s', only%s%s",
                 p->model->name, name, rs_buffer_string(&known), suggestion_phrase(&close));
    rs_buffer_free(&known);
    return RS_EINPUT;
}

/* Whether `name`, followed by `rest`, starts a constraint. "QED > 2" is one, "z > 2 -2" is not. */
static bool starts_constraint(const step_parser *p, const char *name, const char *rest)
{
    bool in_alpha;
    if (*rest && strchr("^=<", *rest))
        return true;
    return *rest == '>' && !labels_has(p->labels, name) &&
           find_order(p->model, name, &in_alpha) != NO_SUCH_ORDER;
}

static int read_constraint(step_parser *p, const char *name, const char **text)
{
    static const struct {
        const char *symbol;
        order_relation relation;
        int shift;
    } relations[] = {
        {"==", ORDER_EXACTLY, 0}, {"<=", ORDER_AT_MOST, 0},  {">=", ORDER_MORE_THAN, -1},
        {"=", ORDER_AT_MOST, 0},  {">", ORDER_MORE_THAN, 0}, {"<", ORDER_AT_MOST, -1},
    };
    bool in_alpha;
    order_constraint c = {.order = find_order(p->model, name, &in_alpha)};
    if (c.order == NO_SUCH_ORDER)
        return refuse_order(p, name);
    const char *at = *text;
    c.squared = !strncmp(at, "^2", 2);
    at = skip_blanks(at + (c.squared ? 2 : 0));
    for (size_t i = 0; i < RS_COUNT(relations); i++) {
        size_t length = strlen(relations[i].symbol);
        if (strncmp(at, relations[i].symbol, length) != 0)
            continue;
        at = skip_blanks(at + length);
        at = number_read_int(at, at + strlen(at), &c.value);
        if (!at || (*at && !strchr(NAME_ENDS, *at)) || c.value > MAX_ORDER_VALUE)
            break;
        if (c.value < 0)
            return rs_fail(p->err, RS_EINPUT,
                           "a negative value of %s, which counts from the leading order, is not "
                           "supported: give the power itself",
                           name);
        c.relation = relations[i].relation;
        c.value = c.value * (in_alpha ? 2 : 1) + relations[i].shift;
        c.squared |= in_alpha;
        ARENA_PUSH(p->memory, p->constraints, c);
        p->line->rules.constraints = p->constraints.items;
        p->line->rules.constraint_count = p->constraints.count;
        *text = at;
        return 0;
    }
    return rs_fail(p->err, RS_EINPUT, "a coupling order reads like %s=2, %s==2, %s>0 or %s^2<=4",
                   name, name, name, name);
}

/* The inside of "[noborn=QCD]". */
static int read_loop_mode(step_parser *p, char *text)
{
    static const struct {
        const char *name;
        process_kind kind;
    } modes[] = {
        {"all", PROCESS_NLO},
        {"real", PROCESS_NLO},
        {"virt", PROCESS_NLO},
        {"tree", PROCESS_TREE},
        {"LOonly", PROCESS_BORN_ONLY},
        {"noborn", PROCESS_LOOP_SQUARED},
        {"sqrvirt", PROCESS_LOOP_SQUARED},
    };
    bool has_mode = strchr(text, '=') || strcasestr(text, "LOonly");
    char *rest, *name = strtok_r(text, " \t\n=,", &rest);
    if (name)
        p->line->kind = PROCESS_NLO;
    if (name && has_mode) {
        size_t i = 0;
        while (i < RS_COUNT(modes) && strcasecmp(name, modes[i].name) != 0)
            i++;
        if (i == RS_COUNT(modes))
            return rs_fail(p->err, RS_EINPUT,
                           "unknown loop mode '%s'; there are all, real, virt, tree, LOonly, "
                           "noborn and sqrvirt",
                           name);
        p->line->kind = modes[i].kind;
        name = strtok_r(NULL, " \t\n=,", &rest);
    }
    for (; name; name = strtok_r(NULL, " \t\n=,", &rest)) {
        bool in_alpha;
        if (strcasecmp(name, "all") != 0 && find_order(p->model, name, &in_alpha) == NO_SUCH_ORDER)
            return refuse_order(p, name);
        p->line->bracketed_loops |= strcasecmp(name, "all") == 0 ? LOOPS_STRONG | LOOPS_ELECTROWEAK
                                    : strcasecmp(name, "QCD") == 0 ? LOOPS_STRONG
                                                                   : LOOPS_ELECTROWEAK;
    }
    return 0;
}

/* Words */

/* `*text` is at the opening bracket, and moves past `closer`. */
static char *take_bracket(step_parser *p, const char **text, char closer)
{
    const char *start = *text + 1, *end = strchr(start, closer);
    if (!end) {
        rs_error_set(p->err, RS_EINPUT, "'%c' is never closed", **text);
        return NULL;
    }
    *text = end + 1;
    return arena_strndup(p->memory, start, (size_t)(end - start));
}

static int add_word(step_parser *p, const char *text)
{
    if (p->word_count == MAX_WORDS)
        return rs_fail(p->err, RS_EINPUT, "a step has more than %d words, the limit", MAX_WORDS);
    p->words[p->word_count++] = (word){text, NULL};
    return 0;
}

static int read_name(step_parser *p, const char **text)
{
    size_t length = strcspn(*text, NAME_ENDS);
    if (!length)
        return rs_fail(p->err, RS_EINPUT, "unexpected '%c'", **text);
    const char *name = arena_strndup(p->memory, *text, length), *after = *text + length;
    if (!strncmp(name, "--", 2)) {
        *text += strcspn(*text, BLANKS);
        if (strcmp(name, "--no_warning") != 0)
            notes_warn(p->notes, p->memory,
                       "the process flag %s is not applied: every diagram of the line is used",
                       name);
        return 0;
    }
    if (*after == '>' && name[length - 1] == '-' && !labels_has(p->labels, name))
        return rs_fail(p->err, RS_EINPUT, "the arrow is '>', not '->'");
    *text = skip_blanks(after);
    return starts_constraint(p, name, *text) ? read_constraint(p, name, text) : add_word(p, name);
}

static int read_words(step_parser *p, const char *at)
{
    int rc = 0;
    while (!rc && *(at = skip_blanks(at))) {
        if (*at == '[') {
            char *inside = take_bracket(p, &at, ']');
            rc = inside ? read_loop_mode(p, inside) : RS_EINPUT;
        } else if (*at == '{' && p->word_count && !p->words[p->word_count - 1].tag) {
            p->words[p->word_count - 1].tag = take_bracket(p, &at, '}');
            rc = p->words[p->word_count - 1].tag ? 0 : RS_EINPUT;
        } else if (strchr(">/$|", *at)) {
            size_t length = at[0] == '$' && at[1] == '$' ? 2 : 1;
            rc = add_word(p, arena_strndup(p->memory, at, length));
            at += length;
        } else {
            rc = read_name(p, &at);
        }
    }
    return rc;
}

/* Legs */

static int read_tag(step_parser *p, const word *w, process_leg *leg)
{
    if (helicity_parse(&leg->helicities, w->tag, p->err))
        return RS_EINPUT;
    for (size_t i = 0; i < leg->choices.count; i++)
        if (leg->helicities & helicity_states(&p->model->particles[leg->choices.particles[i]]))
            return 0;
    return rs_fail(p->err, RS_EINPUT, "%s has no polarisation {%s}", w->text, w->tag);
}

/* "2j" is "j j", and "!a!", a tagged photon, is "a". */
static const char *plain_name(step_parser *p, const char *name, size_t *copies)
{
    *copies = 1;
    if (labels_has(p->labels, name))
        return name;
    if (name[0] >= '1' && name[0] <= '9' && (isalpha((unsigned char)name[1]) || name[1] == '!'))
        *copies = (size_t)(*name++ - '0');
    size_t length = strlen(name);
    if (length > 2 && name[0] == '!' && name[length - 1] == '!')
        return arena_strndup(p->memory, name + 1, length - 2);
    return name;
}

static int read_legs(step_parser *p, size_t first, size_t end, process_leg *legs)
{
    for (const word *w = p->words + first; w < p->words + end; w++) {
        size_t copies = 1;
        label_value value = {.alternatives = true};
        if (!is(w, "|") &&
            labels_resolve(p->labels, plain_name(p, w->text, &copies), &value, p->err))
            return RS_EINPUT;
        if (value.alternatives)
            return rs_fail(p->err, RS_EINPUT,
                           "alternatives made with '|' can only be a required s-channel");
        process_leg leg = {value.particles, HELICITY_ANY, value.optional};
        if (w->tag && read_tag(p, w, &leg))
            return RS_EINPUT;
        if (p->line->leg_count + copies > MAX_LEGS)
            return rs_fail(p->err, RS_EINPUT, "a step has more than %d legs, the limit", MAX_LEGS);
        while (copies--)
            legs[p->line->leg_count++] = leg;
    }
    return 0;
}

/* Propagators */

static int read_propagator(step_parser *p, const word *w, label_value *value)
{
    if (w->tag)
        return rs_fail(p->err, RS_EINPUT, "the propagator %s cannot have a polarisation", w->text);
    return labels_resolve(p->labels, w->text, value, p->err);
}

/* "x y | z" is (x and y) or z, which the rules hold as (x or z) and (y or z). */
static int add_alternative(step_parser *p, const particle_set *needs, size_t need_count)
{
    process_rules *rules = &p->line->rules;
    size_t old_count = rules->required_count ? rules->required_count : 1;
    if (!need_count)
        return rs_fail(p->err, RS_EINPUT, "a required s-channel is empty");
    if (old_count * need_count > MAX_REQUIRED_SETS)
        return rs_fail(p->err, RS_EINPUT, "too many required s-channels");
    particle_set *sets = arena_alloc(p->memory, old_count * need_count, sizeof *sets);
    for (size_t i = 0; i < old_count * need_count; i++) {
        particle_set old = rules->required ? rules->required[i / need_count] : (particle_set){0};
        for (size_t k = 0; k < old.count; k++)
            particle_set_add(&sets[i], old.particles[k], p->memory);
        for (size_t k = 0; k < needs[i % need_count].count; k++)
            particle_set_add(&sets[i], needs[i % need_count].particles[k], p->memory);
    }
    rules->required = sets;
    rules->required_count = old_count * need_count;
    return 0;
}

static int read_required(step_parser *p, size_t first, size_t end)
{
    RS_ARRAY(particle_set) needs = {0};
    for (size_t i = first; i < end; i++) {
        label_value value;
        if (is(&p->words[i], "|")) {
            if (add_alternative(p, needs.items, needs.count))
                return RS_EINPUT;
            needs.count = 0;
        } else if (read_propagator(p, &p->words[i], &value)) {
            return RS_EINPUT;
        } else if (value.alternatives) {
            ARENA_PUSH(p->memory, needs, value.particles);
        } else {
            for (size_t k = 0; k < value.particles.count; k++)
                ARENA_PUSH(p->memory, needs, (particle_set){1, value.particles.particles + k});
        }
    }
    return add_alternative(p, needs.items, needs.count);
}

static particle_set *exclusion_of(const word *w, process_rules *rules)
{
    if (is(w, "/"))
        return &rules->banned;
    if (is(w, "$$"))
        return &rules->banned_s;
    return is(w, "$") ? &rules->vetoed_pole : NULL;
}

static int read_exclusions(step_parser *p, size_t first)
{
    process_rules *rules = &p->line->rules;
    particle_set *target = NULL;
    for (size_t i = first; i < p->word_count; i++) {
        const word *w = &p->words[i];
        if (exclusion_of(w, rules)) {
            target = exclusion_of(w, rules);
            if (i + 1 == p->word_count)
                return rs_fail(p->err, RS_EINPUT, "no particle follows '%s'", w->text);
            continue;
        }
        label_value value;
        if (is(w, ">"))
            return rs_fail(p->err, RS_EINPUT, "'/' and '$' belong after the final particles");
        if (read_propagator(p, w, &value))
            return RS_EINPUT;
        for (size_t k = 0; k < value.particles.count; k++) {
            int particle = value.particles.particles[k];
            particle_set_add(target, particle, p->memory);
            if (target == &rules->banned)
                particle_set_add(target, p->model->particles[particle].anti, p->memory);
        }
    }
    return 0;
}

static int refuse_empty_side(step_parser *p, size_t end)
{
    if (end + 1 < p->word_count && is(&p->words[end], "$") &&
        !labels_has(p->labels, p->words[end + 1].text))
        return rs_fail(p->err, RS_EINPUT,
                       "no particle follows '>'; $%s looks like a template variable that was "
                       "never filled in",
                       p->words[end + 1].text);
    return rs_fail(p->err, RS_EINPUT, "no particle follows '>'");
}

/* A label or a particle of that name wins. */
static bool is_any(const step_parser *p, const word *w)
{
    return !strcasecmp(w->text, "any") && !labels_has(p->labels, w->text);
}

static int read_products(step_parser *p, size_t first, size_t end, process_leg *legs)
{
    for (const word *w = p->words + first; w < p->words + end; w++)
        p->line->is_any |= is_any(p, w);
    if (p->line->is_any) {
        if (p->line->incoming_count == 1 && first == 2 && end == 3 && !p->words[first].tag)
            return 0;
        return rs_fail(p->err, RS_EINPUT,
                       "'any' is a particle's whole decay table and stands alone, as in 't > any'; "
                       "the label for any one particle is 'all'");
    }
    if (read_legs(p, first, end, legs))
        return RS_EINPUT;
    if (p->line->leg_count < 3)
        return rs_fail(p->err, RS_EINPUT, "a decay needs at least two products");
    return 0;
}

static int read_sections(step_parser *p)
{
    process *line = p->line;
    size_t arrows[2], arrow_count = 0, end = 0;
    for (; end < p->word_count && !exclusion_of(&p->words[end], &line->rules); end++) {
        if (!is(&p->words[end], ">"))
            continue;
        if (arrow_count == 2)
            return rs_fail(p->err, RS_EINPUT, "too many '>'; a comma separates two decays");
        arrows[arrow_count++] = end;
    }
    if (!arrow_count)
        return rs_fail(p->err, RS_EINPUT, "'>' is missing");
    if (arrows[arrow_count - 1] + 1 == end)
        return refuse_empty_side(p, end);

    process_leg *legs = arena_alloc(p->memory, MAX_LEGS, sizeof *legs);
    line->legs = legs;
    if (read_legs(p, 0, arrows[0], legs))
        return RS_EINPUT;
    line->incoming_count = line->leg_count;
    if (line->incoming_count < 1 || line->incoming_count > 2)
        return rs_fail(p->err, RS_EINPUT, "one or two particles must stand before '>'");
    if (legs[0].optional || legs[1].optional)
        return rs_fail(p->err, RS_EINPUT, "a particle before '>' cannot be optional");
    if (read_products(p, arrows[arrow_count - 1] + 1, end, legs))
        return RS_EINPUT;
    if (arrow_count == 2 && read_required(p, arrows[0] + 1, arrows[1]))
        return RS_EINPUT;
    return read_exclusions(p, end);
}

int step_parse(process *out, const label_table *labels, const char *text, arena *memory,
               note_list *notes, rs_error *err)
{
    *out = (process){.rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT, .tag = -1};
    step_parser p = {.labels = labels,
                     .model = labels_model(labels),
                     .memory = memory,
                     .notes = notes,
                     .err = err,
                     .line = out};
    return read_words(&p, text) ? RS_EINPUT : read_sections(&p);
}
