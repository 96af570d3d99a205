/* The chain around the steps: commas, parentheses and the "@n" tag. */
#include "process/parse.h"

#include <math.h>
#include <string.h>

#include "process/tau_lines.h"
#include "proto/support/number_text.h"

typedef struct {
    const label_table *labels;
    const char *overall_orders; /* those after the tag, which hold for every step */
    arena *memory;
    note_list *notes;
    rs_error *err;
} chain_parser;

static rs_text trimmed(const char *start, const char *end)
{
    while (start < end && strchr(" \t\n", *start))
        start++;
    while (start < end && strchr(" \t\n", end[-1]))
        end--;
    return (rs_text){start, (size_t)(end - start)};
}

/* Charge */

enum {
    MAX_CHARGE_SUMS = 512
};

typedef struct {
    size_t count;
    double values[MAX_CHARGE_SUMS];
} charge_sums;

static bool has_sum(const charge_sums *sums, double value)
{
    for (size_t i = 0; i < sums->count; i++)
        if (fabs(sums->values[i] - value) < 1e-3)
            return true;
    return false;
}

/* Every total charge that the legs can have. Returns false if there are too many to list. */
static bool sum_charges(charge_sums *sums, const model *m, const process_leg *legs, size_t count)
{
    *sums = (charge_sums){.count = 1};
    for (const process_leg *leg = legs; leg < legs + count; leg++) {
        charge_sums before = *sums;
        if (!leg->optional)
            sums->count = 0;
        for (size_t i = 0; i < before.count; i++) {
            for (size_t k = 0; k < leg->choices.count; k++) {
                double sum = before.values[i] + m->particles[leg->choices.particles[k]].charge;
                if (sums->count == MAX_CHARGE_SUMS)
                    return false;
                if (!has_sum(sums, sum))
                    sums->values[sums->count++] = sum;
            }
        }
    }
    return true;
}

static void print_charges(const charge_sums *sums, rs_buffer *out)
{
    for (size_t i = 0; i < sums->count && i < 8; i++) {
        double value = sums->values[i], thirds = round(3 * value);
        rs_buffer_puts(out, i ? " or " : "");
        if (fabs(value) < 1e-3)
            rs_buffer_puts(out, "0");
        else if (fabs(3 * value - thirds) < 1e-3 && fmod(thirds, 3) != 0)
            rs_buffer_printf(out, "%+.0f/3", thirds);
        else
            rs_buffer_printf(out, "%+.3g", value);
    }
    rs_buffer_puts(out, sums->count > 8 ? " or others" : "");
}

static int check_charge(const process *step, const model *m, const char *text, rs_error *err)
{
    charge_sums before, after;
    size_t incoming = step->incoming_count;
    if (step->is_any || !sum_charges(&before, m, step->legs, incoming) ||
        !sum_charges(&after, m, step->legs + incoming, step->leg_count - incoming))
        return 0;
    for (size_t i = 0; i < before.count; i++)
        if (has_sum(&after, before.values[i]))
            return 0;
    rs_buffer charges = {0};
    print_charges(&before, &charges);
    rs_buffer_puts(&charges, " before, ");
    print_charges(&after, &charges);
    rs_error_set(err, RS_EINPUT, "'%s' does not conserve electric charge: %s after", text,
                 rs_buffer_string(&charges));
    rs_buffer_free(&charges);
    return RS_EINPUT;
}

/* Chains */

/* The end of the item that starts at `at`: the next comma outside any bracket. */
static const char *item_end(const char *at, const char *end)
{
    for (int depth = 0; at < end && (depth || *at != ','); at++)
        depth += (strchr("({[", *at) != NULL) - (strchr(")}]", *at) != NULL);
    return at;
}

static int check_parentheses(const char *text, rs_error *err)
{
    long depth = 0;
    for (; *text && depth >= 0; text++)
        depth += (*text == '(') - (*text == ')');
    if (depth)
        return rs_fail(err, RS_EINPUT, depth > 0 ? "'(' is never closed" : "')' closes nothing");
    return 0;
}

/* Whether one pair of parentheses holds all of `text`. */
static bool is_wrapped(rs_text text)
{
    long depth = 0;
    for (size_t i = 0; i < text.size; i++) {
        depth += (text.data[i] == '(') - (text.data[i] == ')');
        if (depth <= 0)
            return i && i + 1 == text.size;
    }
    return false;
}

static bool decays_a_leg(const process *step, const process *decay)
{
    particle_set parents = decay->legs[0].choices;
    for (size_t leg = step->incoming_count; leg < step->leg_count; leg++)
        for (size_t i = 0; i < parents.count; i++)
            if (particle_set_has(step->legs[leg].choices, parents.particles[i]))
                return true;
    return step->is_any;
}

static void note_dropped(chain_parser *p, const process *step, const char *step_text,
                         const process *decay)
{
    bool is_deeper = false;
    for (size_t i = 0; i < step->decay_count; i++)
        is_deeper |= decays_a_leg(&step->decays[i], decay);
    notes_warn(p->notes, p->memory, "the sub-decay '%s' is dropped: '%s' has no such particle%s",
               decay->text, step_text,
               is_deeper ? "; a deeper level needs parentheses, as in "
                           "'h > t t~, (t > w+ b, w+ > l+ vl)'"
                         : "");
}

static int read_step(chain_parser *p, process *out, const char *text)
{
    if (strpbrk(text, "()"))
        return rs_fail(p->err, RS_EINPUT,
                       "in '%s': parentheses go around a whole sub-decay, after a comma", text);
    int rc = tau_line_parse(out, p->labels, text, p->memory, p->err);
    if (rc != 0)
        return rc < 0 ? rc : 0;
    rs_buffer full = {0};
    rs_buffer_printf(&full, "%s %s", text, p->overall_orders);
    rc = step_parse(out, p->labels, rs_buffer_string(&full), p->memory, p->notes, p->err);
    rs_buffer_free(&full);
    if (rc)
        return rs_fail_at(p->err, "in '%.200s'", text);
    return check_charge(out, labels_model(p->labels), text, p->err);
}

static int read_chain(chain_parser *p, process *out, rs_text text, int depth)
{
    for (int pairs = 0; pairs < PROCESS_MAX_DEPTH && is_wrapped(text); pairs++)
        text = trimmed(text.data + 1, text.data + text.size - 1);
    if (depth > PROCESS_MAX_DEPTH)
        return rs_fail(p->err, RS_EINPUT, "decays are nested more than %d deep, the limit",
                       PROCESS_MAX_DEPTH);
    const char *end = text.data + text.size, *at = item_end(text.data, end);
    rs_text first = trimmed(text.data, at);
    if (!first.size)
        return rs_fail(p->err, RS_EINPUT, depth ? "no decay follows a comma" : "the line is empty");
    const char *step_text = arena_strndup(p->memory, first.data, first.size);
    if (read_step(p, out, step_text))
        return RS_EINPUT;
    out->text = arena_strndup(p->memory, text.data, text.size);
    if (depth && out->incoming_count != 1)
        return rs_fail(p->err, RS_EINPUT, "the sub-decay '%s' must have one parent", step_text);

    if (out->is_tau_line && at < end)
        return rs_fail(p->err, RS_EINPUT,
                       "the products of '%s' take no sub-decay: a shower decays them", step_text);

    RS_ARRAY(process) decays = {0};
    RS_ARRAY(tau_line) taus = {0};
    for (size_t count = 0; at < end; count++) {
        if (count == PROCESS_MAX_DECAYS)
            return rs_fail(p->err, RS_EINPUT, "a step has more than %d sub-decays, the limit",
                           PROCESS_MAX_DECAYS);
        const char *start = at + 1;
        at = item_end(start, end);
        process decay;
        if (read_chain(p, &decay, trimmed(start, at), depth + 1))
            return RS_EINPUT;
        if (!decays_a_leg(out, &decay))
            note_dropped(p, out, step_text, &decay);
        else if (decay.is_tau_line)
            ARENA_PUSH(p->memory, taus, decay.tau_decays[0]);
        else
            ARENA_PUSH(p->memory, decays, decay);
        out->tau_decays = taus.items;
        out->tau_decay_count = taus.count;
        out->decays = decays.items;
        out->decay_count = decays.count;
    }
    return 0;
}

/* Blanks the tag out of `text`, and cuts off the coupling orders that may end the line after it. */
static int take_tag(chain_parser *p, char *text, int *tag)
{
    char *mark = strchr(text, '@');
    if (!mark)
        return 0;
    const char *digits = mark + 1 + strspn(mark + 1, " \t");
    const char *after = number_read_int(digits, digits + strlen(digits), tag);
    if (!after || *tag < 0 || (*after && !strchr(" \t\n,", *after)))
        return rs_fail(p->err, RS_EINPUT, "'@' must be followed by a whole number");
    if (strchr(after, '@'))
        return rs_fail(p->err, RS_EINPUT, "a line can have only one '@' tag");
    if (strchr(after, ',') || !strchr(text, ',')) {
        memset(mark, ' ', (size_t)(after - mark));
    } else {
        p->overall_orders = after + strspn(after, " \t\n");
        if (*p->overall_orders)
            notes_warn(p->notes, p->memory, "'%.100s' limits each step of a chain, not their sum",
                       p->overall_orders);
        *mark = '\0';
    }
    return 0;
}

int process_parse(process *out, const label_table *labels, const char *text, arena *memory,
                  note_list *notes, rs_error *err)
{
    chain_parser p = {labels, "", memory, notes, err};
    char *line = arena_strdup(memory, text);
    int tag = -1;
    if (check_parentheses(line, err) || take_tag(&p, line, &tag))
        return rs_fail_at(err, "in '%.200s'", text);
    if (read_chain(&p, out, trimmed(line, line + strlen(line)), 0))
        return RS_EINPUT;
    rs_text whole = trimmed(text, text + strlen(text));
    out->text = arena_strndup(memory, whole.data, whole.size);
    out->tag = tag;
    return 0;
}
