#include "amplitude/loop/diagrams.h"

#include <string.h>

#include "amplitude/loop/higgs.h"
#include "base/interrupt.h"

enum {
    MAX_STEPS = 50 * 1000 * 1000,
    STEPS_OF_A_DIAGRAM = 200, /* which bounds their memory too */
};

typedef struct corner_list {
    RS_ARRAY(loop_corner);
} corner_list;

/* A walk round one loop. */
typedef struct {
    loop_finder *finder;
    loop_set *set;
    loop_corner corners[LOOP_MAX_LEGS];
} walk;

static bool has_same_orders(const model_coupling *a, const model_coupling *b)
{
    size_t shared = 0;
    for (size_t i = 0; i < a->order_count; i++)
        for (size_t k = 0; k < b->order_count; k++)
            shared += memcmp(&a->orders[i], &b->orders[k], sizeof *a->orders) == 0;
    return shared == a->order_count && shared == b->order_count;
}

bool loop_terms_are_alike(const model *m, const model_term *a, const model_term *b)
{
    const model_coupling *first = &m->couplings[a->coupling], *second = &m->couplings[b->coupling];
    return a->colour == b->colour && first->gs_power == second->gs_power &&
           has_same_orders(first, second) && !graph_term_vanishes(m, a) &&
           !graph_term_vanishes(m, b);
}

static bool may_circulate(const loop_finder *finder, int field)
{
    const model *m = finder->model;
    const model_particle *p = &m->particles[field];
    if (rules_ban(finder->step->rules, m, field))
        return false;
    if (finder->is_completed)
        return (size_t)field < m->particle_count;
    bool is_gluon = p->colour == 8 && p->mass == 0; /* or its ghost */
    return ((finder->kinds & LOOPS_STRONG) && p->colour != 1) ||
           ((finder->kinds & LOOPS_ELECTROWEAK) && !is_gluon);
}

/* A vertex is symmetric in identical particles, so a line takes the first slot that fits. */
static bool is_first_free(const model_vertex *v, size_t slot, size_t taken)
{
    for (size_t earlier = 0; earlier < slot; earlier++)
        if (earlier != taken && v->particles[earlier] == v->particles[slot])
            return false;
    return slot != taken;
}

static bool is_first_of_its_kind(const model *m, const model_vertex *v, const model_term *term)
{
    const model_term *first = v->terms;
    while (first < term && !loop_terms_are_alike(m, first, term))
        first++;
    return first == term && !graph_term_vanishes(m, term);
}

static void list_corners(loop_finder *finder, const model_vertex *v)
{
    size_t count = v->particle_count;
    for (size_t pair = 0; pair < count * count && count > 2 && count <= LOOP_MAX_LEGS + 2; pair++) {
        size_t in = pair / count, out = pair % count;
        if (!may_circulate(finder, v->particles[in]) || !may_circulate(finder, v->particles[out]) ||
            !is_first_free(v, in, count) || !is_first_free(v, out, in))
            continue;
        for (const model_term *term = v->terms; term < v->terms + v->term_count; term++) {
            loop_corner corner = {
                .vertex = v, .term = term, .in = (uint8_t)in, .out = (uint8_t)out};
            if (is_first_of_its_kind(finder->model, v, term))
                ARENA_PUSH(finder->memory, finder->corners[v->particles[in]], corner);
        }
        for (size_t slot = 0; slot < count; slot++)
            finder->attaches[v->particles[slot]] |= slot != in && slot != out;
    }
}

void loop_finder_open(loop_finder *finder, const model *m, const graph_step *step,
                      const order_limits *limits, const int *legs, size_t leg_count, arena *memory)
{
    unsigned stated = step->rules->loops;
    *finder =
        (loop_finder){.model = m,
                      .step = step,
                      .limits = limits,
                      .memory = memory,
                      .vertex_count = (int)leg_count,
                      .is_completed = higgs_is_completed(m, stated, legs, leg_count),
                      .kinds = stated & LOOPS_UNSTATED ? LOOPS_STRONG | LOOPS_ELECTROWEAK : stated,
                      .corners = arena_alloc(memory, m->field_count, sizeof *finder->corners),
                      .attaches = arena_alloc(memory, m->field_count, sizeof *finder->attaches)};
    if (m->field_count == m->particle_count && !(stated & LOOPS_ELECTROWEAK))
        finder->kinds = LOOPS_STRONG;
    for (size_t i = 0; i < m->vertex_count; i++)
        list_corners(finder, &m->vertices[i]);
    for (size_t i = 0; i < m->gauge_vertex_count; i++)
        list_corners(finder, &m->gauge_vertices[i]);
}

static int power_in(const model *m, const loop_diagram *diagram, int order)
{
    int power = 0;
    for (size_t i = 0; i < diagram->corner_count; i++)
        power += graph_order_power(m, diagram->corners[i].term->coupling, order);
    return power;
}

/* As in MadLoop, a loop must have a vertex of an order that the brackets name. */
static bool is_of_a_wanted_kind(const loop_finder *finder, const loop_diagram *diagram)
{
    const model *m = finder->model;
    unsigned kinds = 0;
    for (size_t i = 0; i < diagram->corner_count; i++) {
        const model_coupling *coupling = &m->couplings[diagram->corners[i].term->coupling];
        for (size_t k = 0; k < coupling->order_count; k++)
            kinds |= strcmp(m->orders[coupling->orders[k].order].name, "QCD") == 0
                         ? LOOPS_STRONG
                         : LOOPS_ELECTROWEAK;
    }
    return finder->is_completed || (kinds & finder->kinds);
}

static void offer(walk *w, size_t count, const graph_orders *orders)
{
    loop_finder *finder = w->finder;
    loop_diagram diagram = {count, w->corners, *orders};
    if ((count > 2 && w->corners[1].attached > w->corners[count - 1].attached) ||
        (count == 1 && finder->model->particles[loop_line(w->corners)].mass == 0) ||
        !is_of_a_wanted_kind(finder, &diagram))
        return;
    diagram.corners = arena_copy(finder->memory, w->corners, count, sizeof *w->corners);
    ARENA_PUSH(finder->memory, w->set->diagrams, diagram);
    finder->steps += STEPS_OF_A_DIAGRAM;
    for (size_t i = 0; i < w->set->orders.count; i++)
        if (memcmp(&w->set->orders.items[i], orders, sizeof *orders) == 0)
            return;
    ARENA_PUSH(finder->memory, w->set->orders, *orders);
}

static void extend(walk *w, size_t count, int line, unsigned left, const graph_orders *orders);

/* Fills the slots of the last corner from `slot` on with legs of `left`. Identical particles take
 * their legs in rising order, and the first corner takes the first leg. */
static void seat_legs(walk *w, size_t place, size_t slot, unsigned left, const graph_orders *orders)
{
    loop_finder *finder = w->finder;
    loop_corner *corner = &w->corners[place];
    const model_vertex *v = corner->vertex;
    while (slot == corner->in || slot == corner->out)
        slot++;
    if (slot == v->particle_count) {
        graph_orders sum = orders_of_term(finder->model, finder->step, corner->term);
        orders_add(&sum, orders);
        if (!(left & 1) && orders_within_reach(finder->step, finder->limits, &sum,
                                               finder->vertex_count - (int)place - 1))
            extend(w, place + 1, finder->model->particles[v->particles[corner->out]].anti, left,
                   &sum);
        return;
    }
    size_t first = 0;
    for (size_t earlier = 0; earlier < slot; earlier++)
        if (earlier != corner->in && earlier != corner->out &&
            v->particles[earlier] == v->particles[slot])
            first = corner->legs[earlier] + 1U;
    for (size_t leg = first; leg < w->set->legs.particle_count; leg++) {
        if (!(left >> leg & 1) || w->set->legs.particles[leg] != v->particles[slot])
            continue;
        corner->legs[slot] = (uint8_t)leg;
        corner->attached ^= 1U << leg;
        seat_legs(w, place, slot + 1, left ^ 1U << leg, orders);
        corner->attached ^= 1U << leg;
    }
}

static void extend(walk *w, size_t count, int line, unsigned left, const graph_orders *orders)
{
    loop_finder *finder = w->finder;
    if (!left) {
        if (line == loop_line(w->corners))
            offer(w, count, orders);
        return;
    }
    const corner_list *list = &finder->corners[line];
    for (size_t i = 0; i < list->count && !finder->is_exhausted; i++) {
        finder->is_exhausted = ++finder->steps > MAX_STEPS || interrupt_is_due();
        w->corners[count] = list->items[i];
        seat_legs(w, count, 0, left, orders);
    }
}

static bool same_species(const model *m, int a, int b)
{
    return a == b || a == m->particles[b].anti;
}

/* Whether the lines of a diagram are the listed particles, all of them and no other. */
static bool has_content(const model *m, const loop_diagram *diagram, const struct model_loop *loop)
{
    unsigned lines = 0;
    for (size_t k = 0; k < loop->particle_count; k++) {
        unsigned matching = 0;
        for (size_t i = 0; i < diagram->corner_count; i++)
            matching |=
                (unsigned)same_species(m, loop_line(&diagram->corners[i]), loop->particles[k]) << i;
        if (!matching)
            return false;
        lines |= matching;
    }
    return lines == (1U << diagram->corner_count) - 1;
}

static bool has_orders_of(const model *m, const loop_diagram *diagram, int coupling)
{
    for (int order = 0; (size_t)order < m->order_count; order++)
        if (power_in(m, diagram, order) != graph_order_power(m, coupling, order))
            return false;
    return true;
}

/* MadLoop's rule for whether one entry of a counterterm's loop_particles counts. */
static bool entry_counts(const loop_finder *finder, const loop_set *set, const model_vertex *v,
                         const model_term *term, const struct model_loop *entry)
{
    const model *m = finder->model;
    for (size_t k = 0; k < entry->particle_count; k++)
        if (rules_ban(finder->step->rules, m, entry->particles[k]))
            return false;
    bool takes_any = v->goes_with_any_loop || entry->particle_count == 0;
    for (size_t i = 0; i < set->diagrams.count; i++) {
        const loop_diagram *diagram = &set->diagrams.items[i];
        if ((takes_any || has_content(m, diagram, entry)) &&
            has_orders_of(m, diagram, term->coupling))
            return true;
    }
    return false;
}

static bool has_legs(const model_vertex *v, const model_vertex *legs)
{
    unsigned taken = 0;
    for (size_t slot = 0; slot < v->particle_count && v->particle_count == legs->particle_count;
         slot++) {
        size_t leg = 0;
        while (leg < legs->particle_count &&
               ((taken >> leg & 1) || legs->particles[leg] != v->particles[slot]))
            leg++;
        taken |= 1U << leg;
    }
    return taken == (1U << legs->particle_count) - 1;
}

static void add_counterterms(const loop_finder *finder, loop_set *set)
{
    const model *m = finder->model;
    for (const model_vertex *v = m->counterterms; v < m->counterterms + m->counterterm_count; v++) {
        if (!has_legs(v, &set->legs))
            continue;
        RS_ARRAY(model_term) terms = {0};
        for (const model_term *term = v->terms; term < v->terms + v->term_count; term++)
            for (size_t i = 0; i < term->loop_count; i++)
                if (entry_counts(finder, set, v, term, &term->loops[i]))
                    ARENA_PUSH(finder->memory, terms, *term);
        model_vertex kept = *v;
        kept.term_count = terms.count;
        kept.terms = terms.items;
        if (terms.count > 0)
            ARENA_PUSH(finder->memory, set->counterterms, kept);
    }
}

static bool may_have_loops(const loop_finder *finder, const int *legs, size_t leg_count)
{
    double charge = 0;
    size_t coloured = 0, fermions = 0;
    for (size_t leg = 0; leg < leg_count; leg++) {
        const model_particle *p = &finder->model->particles[legs[leg]];
        if (!finder->attaches[legs[leg]] || p->is_ghost)
            return false;
        charge += p->charge;
        coloured += p->colour != 1;
        fermions += p->spin % 2 == 0;
    }
    return fabs(charge) < 1e-3 && coloured != 1 && fermions % 2 == 0;
}

const loop_set *loop_finder_get(loop_finder *finder, const int *legs, size_t leg_count)
{
    if (!may_have_loops(finder, legs, leg_count))
        return NULL;
    finder->is_exhausted |= leg_count > LOOP_MAX_LEGS;
    loop_set *set = finder->sets;
    while (set && (set->legs.particle_count != leg_count ||
                   memcmp(set->legs.particles, legs, leg_count * sizeof *legs) != 0))
        set = set->next;
    if (!set && !finder->is_exhausted) {
        set = arena_alloc(finder->memory, 1, sizeof *set);
        set->legs =
            (model_vertex){.name = "loop",
                           .particle_count = leg_count,
                           .particles = arena_copy(finder->memory, legs, leg_count, sizeof *legs)};
        set->is_completed = finder->is_completed;
        set->next = finder->sets;
        finder->sets = set;
        walk w = {.finder = finder, .set = set};
        for (int line = 0; (size_t)line < finder->model->field_count; line++)
            extend(&w, 0, line, (1U << leg_count) - 1, &(graph_orders){0});
        if (!set->is_completed)
            add_counterterms(finder, set);
    }
    return set && set->diagrams.count > 0 ? set : NULL;
}
