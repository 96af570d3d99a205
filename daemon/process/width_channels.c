#include "process/width_channels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "model/measured.h"
#include "process/labels.h"
#include "proto/support/alloc.h"

/* Within this many of its widths of the threshold, a cascade has a sizeable off-shell part. */
static const double threshold_widths = 10;

/* What a vertex turns one particle into. */
typedef struct {
    size_t count;
    int products[MAX_WIDTH_PRODUCTS];
} splitting;

typedef struct {
    bool is_known;
    RS_ARRAY(splitting);
} splitting_list;

/* A tree diagram as it grows. The lines that have split are its propagators. */
typedef struct {
    size_t line_count, final_count;
    struct {
        int particle, mother;
        bool has_split;
    } lines[2 * MAX_WIDTH_PRODUCTS];
} diagram;

/* What one diagram says about its final state. */
typedef struct {
    partial_width channel;
    bool is_new; /* no decay with fewer products leads to it */
    size_t resonant_count;
    int resonant[MAX_WIDTH_PRODUCTS];
    width_cascade cascade; /* `inner` is -1 unless it is near its threshold */
} finding;

typedef struct {
    const model *m;
    double mass; /* of the parent */
    bool is_coloured;
    size_t product_count;
    splitting_list *splittings; /* by particle */
    RS_ARRAY(finding) findings;
    arena scratch;
} search;

static double mass_of(const search *s, int particle)
{
    return fabs(s->m->particles[particle].mass);
}

static bool is_active(const model *m, const model_vertex *vertex)
{
    for (size_t t = 0; t < vertex->term_count; t++) {
        const model_coupling *coupling = &m->couplings[vertex->terms[t].coupling];
        if (coupling->value != 0 || coupling->refusal)
            return true;
    }
    return false;
}

static const splitting_list *splittings_of(search *s, int particle)
{
    splitting_list *list = &s->splittings[particle];
    const model *m = s->m;
    for (const model_vertex *v = m->vertices; !list->is_known && v < m->vertices + m->vertex_count;
         v++) {
        size_t leg = 0;
        while (leg < v->particle_count && v->particles[leg] != m->particles[particle].anti)
            leg++;
        if (v->particle_count < 3 || v->particle_count > s->product_count + 1 ||
            leg == v->particle_count || !is_active(m, v))
            continue;
        splitting next = {0};
        for (size_t i = 0; i < v->particle_count; i++)
            if (i != leg)
                next.products[next.count++] = v->particles[i];
        ARENA_PUSH(&s->scratch, *list, next);
    }
    list->is_known = true;
    return list;
}

static bool precedes(const model *m, int first, int second)
{
    const model_particle *a = &m->particles[first], *b = &m->particles[second];
    if (a->card_mass != b->card_mass)
        return a->card_mass > b->card_mass;
    return (a->pdg > 0) != (b->pdg > 0) ? a->pdg > 0 : abs(a->pdg) < abs(b->pdg);
}

void products_sort(const model *m, int *products, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        int next = products[i];
        size_t at = i;
        for (; at > 0 && precedes(m, next, products[at - 1]); at--)
            products[at] = products[at - 1];
        products[at] = next;
    }
}

/* Without the pion as a threshold, massless quarks would let the electron decay. */
static bool is_open(const search *s, const partial_width *channel)
{
    double threshold = 0, partons = 0;
    bool makes_hadrons = false;
    for (size_t i = 0; i < channel->product_count; i++) {
        bool is_parton = s->m->particles[channel->products[i]].colour != 1;
        *(is_parton ? &partons : &threshold) += mass_of(s, channel->products[i]);
        makes_hadrons |= is_parton && !s->is_coloured;
    }
    return threshold + fmax(partons, makes_hadrons ? PION_MASS : 0) < s->mass;
}

static bool descends_from(const diagram *d, int line, int ancestor)
{
    while (line > ancestor)
        line = d->lines[line].mother;
    return line == ancestor;
}

static void judge_propagator(const search *s, const diagram *d, int line, finding *found)
{
    double inside = 0, outside = 0;
    int inner = d->lines[line].particle, spectator = -1;
    for (int i = 1; i < (int)d->line_count; i++) {
        if (d->lines[i].has_split)
            continue;
        bool is_inside = descends_from(d, i, line);
        *(is_inside ? &inside : &outside) += mass_of(s, d->lines[i].particle);
        spectator = is_inside ? spectator : d->lines[i].particle;
    }
    double mass = mass_of(s, inner), room = s->mass - outside - mass;
    bool is_soft = outside == 0 && mass == s->mass;
    if (room <= 0 && !is_soft)
        return;
    if (s->product_count == 3 && !is_soft && mass > inside &&
        room < threshold_widths * s->m->particles[inner].width) {
        found->cascade = (width_cascade){spectator, inner};
        return;
    }
    found->is_new = false;
    if (mass >= inside)
        found->resonant[found->resonant_count++] = inner;
}

static void judge(search *s, const diagram *d)
{
    finding found = {.is_new = true, .cascade.inner = -1};
    for (size_t i = 1; i < d->line_count; i++)
        if (!d->lines[i].has_split)
            found.channel.products[found.channel.product_count++] = d->lines[i].particle;
    if (!is_open(s, &found.channel))
        return;
    for (int i = 1; i < (int)d->line_count; i++)
        if (d->lines[i].has_split)
            judge_propagator(s, d, i, &found);
    products_sort(s->m, found.channel.products, found.channel.product_count);
    if (found.is_new || found.resonant_count)
        RS_PUSH(s->findings, found);
}

/* Lines from `first` on may still split, so each diagram comes up once. `settled` is the mass of
 * the final ones before it. */
static void grow(search *s, const diagram *d, size_t first, double settled)
{
    if (d->final_count == s->product_count) {
        judge(s, d);
        return;
    }
    if (interrupt_is_due())
        return;
    for (size_t line = first; line < d->line_count && settled < s->mass; line++) {
        const splitting_list *list = splittings_of(s, d->lines[line].particle);
        for (const splitting *split = list->items; split < list->items + list->count; split++) {
            if (d->final_count + split->count - 1 > s->product_count)
                continue;
            diagram next = *d;
            next.lines[line].has_split = true;
            next.final_count += split->count - 1;
            for (size_t i = 0; i < split->count; i++) {
                next.lines[next.line_count].particle = split->products[i];
                next.lines[next.line_count++].mother = (int)line;
            }
            grow(s, &next, line + 1, settled);
        }
        settled += mass_of(s, d->lines[line].particle);
    }
}

int partial_width_order(const partial_width *a, const partial_width *b)
{
    if (a->product_count != b->product_count)
        return a->product_count < b->product_count ? -1 : 1;
    for (size_t i = 0; i < a->product_count; i++)
        if (a->products[i] != b->products[i])
            return a->products[i] - b->products[i];
    return 0;
}

static int by_products(const void *first, const void *second)
{
    const finding *a = first, *b = second;
    int order = partial_width_order(&a->channel, &b->channel);
    if (!order)
        order = a->cascade.inner - b->cascade.inner;
    return order ? order : a->cascade.spectator - b->cascade.spectator;
}

/* Joins the findings from `first` up to `end`. Returns whether the state is a channel. */
static bool join(partial_width *channel, const finding *first, const finding *end, arena *memory)
{
    bool is_new = false;
    for (const finding *f = first; f < end; f++)
        is_new |= f->is_new;
    *channel = first->channel;
    for (const finding *f = first; is_new && f < end; f++)
        for (size_t i = 0; i < f->resonant_count; i++)
            particle_set_add(&channel->resonant, f->resonant[i], memory);
    for (const finding *f = first; f < end; f++)
        if (f->cascade.inner >= 0 && !particle_set_has(channel->resonant, f->cascade.inner) &&
            (f == first || by_products(f, f - 1) != 0))
            ARENA_PUSH(memory, channel->cascades, f->cascade);
    return is_new;
}

size_t width_channels_find(partial_width **out, const model *m, int parent, size_t product_count,
                           arena *memory)
{
    search s = {.m = m,
                .mass = fabs(m->particles[parent].mass),
                .is_coloured = m->particles[parent].colour != 1,
                .product_count = product_count};
    s.splittings = arena_alloc(&s.scratch, m->particle_count, sizeof *s.splittings);
    grow(&s, &(diagram){1, 1, {{parent, -1, false}}}, 0, 0);
    finding *findings = s.findings.items;
    if (s.findings.count)
        qsort(findings, s.findings.count, sizeof *findings, by_products);

    RS_ARRAY(partial_width) channels = {0};
    for (size_t first = 0, end = 0; first < s.findings.count; first = end) {
        while (end < s.findings.count &&
               partial_width_order(&findings[end].channel, &findings[first].channel) == 0)
            end++;
        partial_width channel;
        if (join(&channel, findings + first, findings + end, memory))
            ARENA_PUSH(memory, channels, channel);
    }
    free(findings);
    arena_free(&s.scratch);
    *out = channels.items;
    return channels.count;
}

subprocess plain_decay(int parent, const int *products, size_t count, const process_rules *rules)
{
    static const process_rules free_rules = {.weight_limit = PROCESS_NO_WEIGHT_LIMIT};
    subprocess decay = {
        .incoming_count = 1, .leg_count = 1 + count, .rules = rules ? rules : &free_rules};
    for (size_t leg = 0; leg < decay.leg_count; leg++) {
        decay.particles[leg] = leg ? products[leg - 1] : parent;
        decay.helicities[leg] = HELICITY_ANY;
    }
    return decay;
}
