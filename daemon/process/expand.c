/* From a line with labels to its subprocesses: choose flavours, then attach the sub-decays. */
#include <math.h>
#include <stdlib.h>

#include "base/interrupt.h"
#include "base/names.h"
#include "process/chain.h"
#include "process/parse.h"
#include "proto/support/alloc.h"

enum {
    MAX_TRIALS = 20000000 /* flavour choices of one line: a fraction of a second */
};

typedef RS_ARRAY(subprocess) subprocess_list;

typedef struct {
    const model *model;
    subprocess_filter *exists;
    void *context;
    size_t trials, kept;
    const process *inclusive; /* the innermost "any" with tau decays: they hold at every depth */
    rs_error *err;
} expansion;

/* The work on one step of the line. */
typedef struct {
    expansion *shared;
    const process *line;
    size_t decay_count;
    subprocess_list *decays; /* the expansion of each sub-decay, those of taus last */
    subprocess step;
    size_t picks[MAX_LEGS];             /* for each leg of the line, the index of its flavour */
    name_map known_steps, known_chains; /* by the bytes of their hashes */
    arena scratch;
    subprocess_list *out;
} step_expansion;

static bool is_new(name_map *known, const subprocess *sub, arena *memory)
{
    uint64_t hash = subprocess_step_hash(sub, -1, true);
    if (names_find(known, (rs_text){(const char *)&hash, sizeof hash}) >= 0)
        return false;
    names_set(known, (rs_text){arena_copy(memory, &hash, 1, sizeof hash), sizeof hash}, 0, memory);
    return true;
}

static int refuse_size(const step_expansion *e)
{
    return rs_fail(
        e->shared->err, RS_EINPUT,
        "'%.200s' stands for too many subprocesses (the limit is %d); use smaller labels",
        e->line->text, MAX_SUBPROCESSES);
}

static bool is_decay_of(const subprocess *decay, const subprocess *step, size_t leg)
{
    return decay->particles[0] == step->particles[leg] &&
           (decay->helicities[0] & step->helicities[leg]);
}

static bool can_decay(const step_expansion *e, size_t decay, size_t leg)
{
    for (size_t i = 0; i < e->decays[decay].count; i++)
        if (is_decay_of(&e->decays[decay].items[i], &e->step, leg))
            return true;
    return false;
}

/* The sub-decays that a leg chooses from, as a bit for each. */
static uint64_t decays_of_leg(const step_expansion *e, size_t leg)
{
    const subprocess *step = &e->step;
    uint64_t matching = 0;
    for (size_t decay = 0; decay < e->decay_count; decay++)
        matching |= (uint64_t)can_decay(e, decay, leg) << decay;
    int twins = 0, rank = 0;
    for (size_t other = step->incoming_count; other < step->leg_count; other++) {
        twins += step->particles[other] == step->particles[leg];
        rank += step->particles[other] == step->particles[leg] && other < leg;
    }
    if (twins != __builtin_popcountll(matching))
        return matching;
    while (rank--)
        matching &= matching - 1;
    return matching & -matching;
}

static int keep_chain(step_expansion *e, const subprocess *chain)
{
    if (interrupt_check(e->shared->err) < 0)
        return e->shared->err->code;
    if (!is_new(&e->known_chains, chain, &e->scratch))
        return 0;
    if (++e->shared->kept > MAX_SUBPROCESSES)
        return refuse_size(e);
    RS_PUSH(*e->out, *chain);
    return 0;
}

/* `chain` holds what the step's legs before `leg` became. */
static int attach_decays(step_expansion *e, const subprocess *chain, size_t leg,
                         const uint64_t *allowed)
{
    const subprocess *step = &e->step;
    if (leg == step->leg_count)
        return keep_chain(e, chain);
    subprocess grown = *chain;
    size_t last = grown.leg_count++;
    grown.particles[last] = step->particles[leg];
    grown.helicities[last] = step->helicities[leg];
    if (!allowed[leg])
        return attach_decays(e, &grown, leg + 1, allowed);
    for (uint64_t left = allowed[leg]; left; left &= left - 1) {
        const subprocess_list *list = &e->decays[__builtin_ctzll(left)];
        for (const subprocess *decay = list->items; decay < list->items + list->count; decay++) {
            if ((e->shared->trials += 10) > MAX_TRIALS)
                return refuse_size(e);
            if (!is_decay_of(decay, step, leg))
                continue;
            if (chain->leg_count + decay->leg_count + step->leg_count - leg - 2 > MAX_LEGS)
                return rs_fail(e->shared->err, RS_EINPUT,
                               "'%.200s' has more than %d legs, the limit", e->line->text,
                               MAX_LEGS);
            subprocess next = grown;
            next.helicities[last] &= decay->helicities[0];
            if (decay->leg_count == 1)
                next.tau_modes[last] = decay->tau_modes[0];
            else
                chain_attach(&next, last, decay);
            if (attach_decays(e, &next, leg + 1, allowed))
                return RS_EINPUT;
        }
    }
    return 0;
}

static int accept_flavours(step_expansion *e)
{
    expansion *shared = e->shared;
    const subprocess *step = &e->step;
    shared->trials += 10;
    if (interrupt_check(shared->err) < 0)
        return shared->err->code;
    if (step->leg_count < 3 || !is_new(&e->known_steps, step, &e->scratch))
        return 0;
    if (e->known_steps.count > (size_t)4 * MAX_SUBPROCESSES)
        return refuse_size(e);
    if (shared->exists && !shared->exists(shared->model, step, shared->context))
        return 0;
    uint64_t allowed[MAX_LEGS] = {0};
    for (size_t leg = step->incoming_count; leg < step->leg_count; leg++)
        allowed[leg] = decays_of_leg(e, leg);
    subprocess chain = {.incoming_count = step->incoming_count, .rules = step->rules};
    return attach_decays(e, &chain, 0, allowed);
}

/* Neighbouring final legs with one label need only their unordered choices. */
static bool repeats_previous(const process *line, size_t leg)
{
    if (leg <= line->incoming_count)
        return false;
    const process_leg *a = &line->legs[leg - 1], *b = &line->legs[leg];
    return a->choices.particles == b->choices.particles && a->choices.count == b->choices.count &&
           a->helicities == b->helicities && a->optional == b->optional;
}

/* `charge` is what the legs so far bring in. */
static int choose_flavours(step_expansion *e, size_t leg, double charge)
{
    const process *line = e->line;
    subprocess *step = &e->step;
    if (++e->shared->trials > MAX_TRIALS)
        return refuse_size(e);
    if (leg == line->leg_count)
        return fabs(charge) < 1e-3 ? accept_flavours(e) : 0;

    const process_leg *wanted = &line->legs[leg];
    size_t pick = repeats_previous(line, leg) ? e->picks[leg - 1] : 0;
    for (; pick < wanted->choices.count; pick++) {
        const model_particle *particle =
            &e->shared->model->particles[wanted->choices.particles[pick]];
        if (wanted->helicities != HELICITY_ANY && !(wanted->helicities & helicity_states(particle)))
            continue;
        e->picks[leg] = pick;
        step->particles[step->leg_count] = wanted->choices.particles[pick];
        step->helicities[step->leg_count++] = wanted->helicities;
        double brought = leg < line->incoming_count ? particle->charge : -particle->charge;
        if (choose_flavours(e, leg + 1, charge + brought))
            return RS_EINPUT;
        step->leg_count--;
    }
    e->picks[leg] = wanted->choices.count;
    return wanted->optional ? choose_flavours(e, leg + 1, charge) : 0;
}

/* One for each tau and class of modes, with that tau as its only leg. */
static void expand_tau_line(const model *m, const tau_line *line, subprocess_list *out)
{
    for (size_t side = 0; side < 2; side++) {
        tau_mode_set classes[TAU_MODE_COUNT] = {0};
        for (size_t mode = 0; mode < TAU_MODE_COUNT; mode++)
            classes[line->classes.of[side][mode]] |= line->modes[side] & UINT64_C(1) << mode;
        subprocess tau = {.incoming_count = 1, .leg_count = 1, .helicities = {HELICITY_ANY}};
        tau.particles[0] = model_find_pdg(m, side ? -PDG_TAU : PDG_TAU);
        for (size_t i = 0; i < TAU_MODE_COUNT; i++)
            if ((tau.tau_modes[0] = classes[i]))
                RS_PUSH(*out, tau);
    }
}

static int expand_line(expansion *shared, const process *line, subprocess_list *out)
{
    if (line->is_any)
        return rs_fail(shared->err, RS_EINPUT, "'%.200s': 'any' serves in decay lines only",
                       line->text);
    if (line->leg_count == 1) {
        const process *outer = shared->inclusive;
        shared->inclusive = line->tau_decay_count ? line : outer;
        int rc = 0;
        for (size_t i = 0; !rc && i < line->decay_count; i++)
            rc = expand_line(shared, &line->decays[i], out);
        shared->inclusive = outer;
        return rc;
    }
    const process *taus = line->tau_decay_count || !shared->inclusive ? line : shared->inclusive;
    size_t decay_count = line->decay_count + taus->tau_decay_count;
    if (decay_count > PROCESS_MAX_DECAYS)
        return rs_fail(shared->err, RS_EINPUT, "a step has more than %d sub-decays, the limit",
                       PROCESS_MAX_DECAYS);
    step_expansion e = {.shared = shared,
                        .line = line,
                        .decay_count = decay_count,
                        .decays = rs_alloc(decay_count + 1, sizeof *e.decays),
                        .step = {.incoming_count = line->incoming_count, .rules = &line->rules},
                        .out = out};
    int rc = 0;
    for (size_t i = 0; !rc && i < line->decay_count; i++) {
        rc = expand_line(shared, &line->decays[i], &e.decays[i]);
        if (!rc && !e.decays[i].count)
            rc = rs_fail(shared->err, RS_EINPUT, "the model %s has no diagram for '%.200s'",
                         shared->model->name, line->decays[i].text);
    }
    for (size_t i = 0; i < taus->tau_decay_count; i++)
        expand_tau_line(shared->model, &taus->tau_decays[i], &e.decays[line->decay_count + i]);
    if (!rc)
        rc = choose_flavours(&e, 0, 0);
    for (size_t i = 0; i < decay_count; i++)
        free(e.decays[i].items);
    free(e.decays);
    arena_free(&e.scratch);
    return rc;
}

int subprocess_expand(subprocess **out, size_t *count, const model *m, const process *line,
                      subprocess_filter *exists, void *context, arena *memory, rs_error *err)
{
    expansion shared = {.model = m, .exists = exists, .context = context, .err = err};
    subprocess_list list = {0};
    int rc = expand_line(&shared, line, &list);
    *count = rc ? 0 : list.count;
    *out = *count ? arena_copy(memory, list.items, list.count, sizeof *list.items) : NULL;
    free(list.items);
    return rc;
}
