#include "condition/flavours.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

enum {
    MAX_OUTCOMES = 2000
};

static uint8_t sum_up_to(unsigned a, unsigned b, unsigned enough)
{
    return (uint8_t)(a + b < enough ? a + b : enough);
}

void flavour_counts_add_particle(flavour_counts *multiplicity, const condition *c, int pdg)
{
    for (size_t i = 0; i < c->selection_count; i++)
        multiplicity->counts[i] =
            sum_up_to(multiplicity->counts[i], selection_has(&c->selections[i], pdg),
                      c->selections[i].enough);
}

void flavour_counts_add(flavour_counts *multiplicity, const condition *c,
                        const flavour_counts *more)
{
    for (size_t i = 0; i < c->selection_count; i++)
        multiplicity->counts[i] =
            sum_up_to(multiplicity->counts[i], more->counts[i], c->selections[i].enough);
    multiplicity->is_open |= more->is_open;
}

/* Whether some momenta might give the term the value `wanted`. */
static bool may_be(const condition *c, const flavour_counts *multiplicity,
                   const condition_term *term, bool wanted)
{
    if (term->kind == TERM_NOT)
        return may_be(c, multiplicity, term->left, !wanted);
    if (term->kind == TERM_AND || term->kind == TERM_OR) {
        bool left = may_be(c, multiplicity, term->left, wanted);
        bool right = may_be(c, multiplicity, term->right, wanted);
        return (term->kind == TERM_AND) == wanted ? left && right : left || right;
    }
    const uint8_t *counts = &multiplicity->counts[term->selection];
    if (term->kind == TERM_MASS)
        return !wanted || multiplicity->is_open || (counts[0] && counts[1] && counts[2] == 2);
    if (term->kind == TERM_MISSING_PT)
        return multiplicity->is_open || counts[0] || limits_hold(&term->limits, 0) == wanted;
    const selection *s = &c->selections[term->selection];
    unsigned most = multiplicity->is_open ? s->enough : counts[0];
    for (unsigned count = s->cuts.count ? 0 : counts[0]; count <= most; count++)
        if (limits_hold(&term->limits, count) == wanted)
            return true;
    return false;
}

bool condition_may_hold(const condition *c, const flavour_counts *multiplicity)
{
    return may_be(c, multiplicity, c->root, true);
}

void late_outcomes_of_taus(late_outcomes *out, const condition *c)
{
    *out = (late_outcomes){0};
    for (size_t side = 0; side < 2; side++) {
        for (size_t mode = 0; mode < TAU_MODE_COUNT; mode++) {
            flavour_counts multiplicity = {0};
            for (size_t i = 0; i <= tau_modes[mode].count; i++)
                flavour_counts_add_particle(
                    &multiplicity, c,
                    tau_mode_product(&tau_modes[mode], side ? -PDG_TAU : PDG_TAU, i));
            out->counts_taus |= !flavour_counts_equal(&multiplicity, &(flavour_counts){0});
            size_t g = 0;
            while (g < out->counts[side] &&
                   !flavour_counts_equal(&out->groups[side][g].multiplicity, &multiplicity))
                g++;
            out->counts[side] += g == out->counts[side];
            out->groups[side][g].multiplicity = multiplicity;
            out->groups[side][g].modes |= UINT64_C(1) << mode;
        }
    }
}

/* A multiplicity that the first few decays can lead to, and one way to it, drawn by its
 * probability. */
typedef struct {
    flavour_counts multiplicity;
    double probability;
    size_t before;   /* the outcome without the last of these decays */
    late_decay last; /* as it was drawn */
} outcome;

typedef RS_ARRAY(outcome) outcome_list;

/* Adds to *total, and returns true with the share that the addition has in it. */
static bool is_drawn(double *total, double addition, random_stream *random)
{
    *total += addition;
    return *total == addition || (random && random_uniform(random) * *total < addition);
}

static void add_way(outcome_list *list, size_t first, outcome way, random_stream *random)
{
    for (outcome *known = list->items + first; known < list->items + list->count; known++) {
        if (!flavour_counts_equal(&known->multiplicity, &way.multiplicity))
            continue;
        if (is_drawn(&known->probability, way.probability, random)) {
            known->before = way.before;
            known->last = way.last;
        }
        return;
    }
    RS_PUSH(*list, way);
}

/* Appends the outcomes that one more decay makes of those from `first` on. */
static void add_decay(outcome_list *list, size_t first, const condition *c,
                      const late_outcomes *late, late_decay decay, random_stream *random)
{
    size_t end = list->count, side = decay.pdg < 0;
    for (size_t w = 0; w < (decay.modes ? late->counts[side] : late->higgs_ways.count); w++) {
        late_decay drawn = {decay.pdg, decay.modes ? decay.modes & late->groups[side][w].modes : 0,
                            w};
        const flavour_counts *multiplicity = decay.modes ? &late->groups[side][w].multiplicity
                                                         : &late->higgs_ways.items[w].multiplicity;
        double share = decay.modes ? tau_modes_share(drawn.modes) / tau_modes_share(decay.modes)
                                   : late->higgs_ways.items[w].share;
        for (size_t i = first; share > 0 && i < end; i++) {
            outcome way = {list->items[i].multiplicity, list->items[i].probability * share, i,
                           drawn};
            flavour_counts_add(&way.multiplicity, c, multiplicity);
            add_way(list, end, way, random);
        }
    }
}

double condition_share(const condition *c, const late_outcomes *late, const flavour_counts *others,
                       late_decay *decays, size_t count, random_stream *random)
{
    outcome_list list = {0};
    RS_PUSH(list, (outcome){.multiplicity = *others, .probability = 1});
    size_t first = 0, chosen = 0;
    for (size_t i = 0; i < count; i++) {
        size_t end = list.count;
        add_decay(&list, first, c, late, decays[i], random);
        first = end;
        if (list.count - first > MAX_OUTCOMES) {
            free(list.items);
            return -1;
        }
    }
    double share = 0;
    for (size_t i = first; i < list.count; i++)
        if (condition_may_hold(c, &list.items[i].multiplicity) &&
            is_drawn(&share, list.items[i].probability, random))
            chosen = i;
    for (size_t i = count; random && share > 0 && i-- > 0; chosen = list.items[chosen].before)
        decays[i] = list.items[chosen].last;
    free(list.items);
    return share;
}
