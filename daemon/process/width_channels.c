#include "process/width_channels.h"

#include <math.h>
#include <stdlib.h>

#include "model/measured.h"
#include "proto/support/alloc.h"
#include "proto/support/array.h"

/* What one diagram says about its final state. A state takes the highest of its diagrams'. */
typedef enum {
    CORRECTION, /* it dresses an open two-body decay */
    NEW_CHANNEL,
    COVERED, /* it is a cascade of two-body decays, or soft or collinear radiation */
} diagram_role;

typedef struct {
    partial_width channel;
    diagram_role role;
} candidate;

typedef struct {
    const model *m;
    double mass; /* of the parent */
    bool is_coloured;
    RS_ARRAY(candidate) candidates;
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

/* The number of particles that the vertex turns `parent` into, if two or three; else 0. */
static size_t products_at(const model *m, const model_vertex *vertex, int parent, int products[3])
{
    if (vertex->particle_count != 3 && vertex->particle_count != 4)
        return 0;
    size_t leg = 0, count = 0;
    while (leg < vertex->particle_count && vertex->particles[leg] != m->particles[parent].anti)
        leg++;
    if (leg == vertex->particle_count || !is_active(m, vertex))
        return 0;
    for (size_t i = 0; i < vertex->particle_count; i++)
        if (i != leg)
            products[count++] = vertex->particles[i];
    return count;
}

/* Heavy particles first, and a particle before its antiparticle. */
static bool precedes(const model *m, int first, int second)
{
    const model_particle *a = &m->particles[first], *b = &m->particles[second];
    if (a->card_mass != b->card_mass)
        return a->card_mass > b->card_mass;
    return (a->pdg > 0) != (b->pdg > 0) ? a->pdg > 0 : abs(a->pdg) < abs(b->pdg);
}

static void propose(search *s, const int *products, size_t count, diagram_role role)
{
    candidate next = {.channel.product_count = count, .role = role};
    int *sorted = next.channel.products;
    double threshold = 0, partons = 0;
    bool makes_hadrons = false;
    for (size_t i = 0; i < count; i++) {
        size_t at = i;
        for (; at > 0 && precedes(s->m, products[i], sorted[at - 1]); at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = products[i];
        bool is_parton = s->m->particles[products[i]].colour != 1;
        *(is_parton ? &partons : &threshold) += mass_of(s, products[i]);
        makes_hadrons |= is_parton && !s->is_coloured;
    }
    /* Without the pion as a threshold, massless quarks would let the electron decay. */
    if (threshold + fmax(partons, makes_hadrons ? PION_MASS : 0) >= s->mass)
        return;
    RS_PUSH(s->candidates, next);
}

/* For parent > products[2] inner, inner > products[0] products[1]. */
static diagram_role role_of(const search *s, int inner, const int products[3])
{
    double mass = mass_of(s, inner), spectator = mass_of(s, products[2]);
    double first = mass_of(s, products[0]), second = mass_of(s, products[1]);
    if (spectator == 0 && mass == s->mass)
        return COVERED;
    if (spectator + mass >= s->mass)
        return NEW_CHANNEL;
    return mass >= first + second ? COVERED : CORRECTION;
}

static void propose_through(search *s, int inner, int spectator)
{
    for (size_t v = 0; v < s->m->vertex_count && mass_of(s, spectator) < s->mass; v++) {
        int products[3];
        if (products_at(s->m, &s->m->vertices[v], inner, products) != 2)
            continue;
        products[2] = spectator;
        propose(s, products, 3, role_of(s, inner, products));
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

static int by_products_then_role(const void *first, const void *second)
{
    const candidate *a = first, *b = second;
    int order = partial_width_order(&a->channel, &b->channel);
    return order ? order : (int)b->role - (int)a->role;
}

void width_channels_find(width_table *out, const model *m, int parent)
{
    search s = {.m = m,
                .mass = fabs(m->particles[parent].mass),
                .is_coloured = m->particles[parent].colour != 1};
    for (size_t v = 0; v < m->vertex_count; v++) {
        int products[3];
        size_t count = products_at(m, &m->vertices[v], parent, products);
        if (count)
            propose(&s, products, count, NEW_CHANNEL);
        for (size_t i = 0; count == 2 && i < 2; i++)
            propose_through(&s, products[i], products[1 - i]);
    }
    if (s.candidates.count)
        qsort(s.candidates.items, s.candidates.count, sizeof *s.candidates.items,
              by_products_then_role);
    *out = (width_table){.channels = rs_alloc(s.candidates.count + 1, sizeof *out->channels)};
    for (size_t i = 0; i < s.candidates.count; i++)
        if (s.candidates.items[i].role == NEW_CHANNEL &&
            (!i || partial_width_order(&s.candidates.items[i].channel,
                                       &s.candidates.items[i - 1].channel) != 0))
            out->channels[out->count++] = s.candidates.items[i].channel;
    free(s.candidates.items);
}
