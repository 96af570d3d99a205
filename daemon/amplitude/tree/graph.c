#include "amplitude/tree/graph.h"

#include <string.h>

#include "amplitude/loop/diagrams.h"
#include "base/interrupt.h"

enum {
    MAX_TRIES = 100 * 1000 * 1000,
    MAX_EDGES = 500 * 1000,
};

typedef unsigned atom_set; /* of one step: its own legs, and the resonances that it makes */
typedef uint64_t vertex_bits;

typedef struct {
    tree_graph *graph;
    arena *memory;
    size_t words;             /* in a set of vertices */
    vertex_bits *by_particle; /* the vertices that hold each particle */
    vertex_bits *by_size;     /* those with exactly n legs */
    vertex_bits *larger;      /* those with more than n */
    long tries, edges;
} survey;

/* The distinct coupling orders among the terms of a vertex. */
typedef struct {
    size_t count;
    graph_orders items[];
} orders_list;

typedef struct {
    survey *all;
    graph_step *step;
    order_limits limits;
    loop_finder loops;               /* if the step has any */
    const orders_list **term_orders; /* by vertex, filled on demand */
    int atom_count;                  /* while they are gathered; then with the parent of a decay */
    graph_node **nodes;              /* a list for each atom_set */

    /* The set of atoms that is being split. */
    atom_set target, ceiling; /* every branch is lighter than `ceiling` */
    graph_node_kind kind;
    bool joins_by_loops;
    graph_node **results;
    graph_node *chosen[GRAPH_MAX_STEP_LEGS];
    vertex_bits *candidates; /* for each number of chosen branches */
} grower;

/* The vertices of Goldstone bosons and ghosts are numbered after the others. */
static const model_vertex *vertex_at(const model *m, size_t index)
{
    return index < m->vertex_count ? &m->vertices[index]
                                   : &m->gauge_vertices[index - m->vertex_count];
}

/* A loop has two vertices more than a tree with its legs. */
static int loop_vertices(const graph_step *step)
{
    return step->rules->loops ? 2 : 0;
}

static bool lighter(atom_set a, atom_set b)
{
    int difference = __builtin_popcount(a) - __builtin_popcount(b);
    return difference ? difference < 0 : a < b;
}

static const orders_list *term_orders_of(const grower *work, const model_vertex *vertex)
{
    const model *m = work->all->graph->model;
    orders_list *list =
        arena_alloc(work->all->memory, 1, sizeof *list + vertex->term_count * sizeof(graph_orders));
    for (size_t term = 0; term < vertex->term_count; term++) {
        /* A tree that vanishes must not bring the loops that would correct it. */
        if (work->step->rules->loops && graph_term_vanishes(m, &vertex->terms[term]))
            continue;
        graph_orders orders = orders_of_term(m, work->step, &vertex->terms[term]);
        size_t at = 0;
        while (at < list->count && memcmp(&list->items[at], &orders, sizeof orders) != 0)
            at++;
        list->items[at] = orders;
        list->count += at == list->count;
    }
    return list;
}

/* Applies the step's rules to an internal line. Returns false if they forbid it. */
static bool admit_line(const grower *work, graph_node *line)
{
    const tree_graph *g = work->all->graph;
    const process_rules *rules = work->step->rules;
    if (rules_ban(rules, g->model, line->particle))
        return false;
    amplitude_propagator decaying;
    if (!is_s_channel(&decaying, g->model, g->process, line->particle, line->legs))
        return true;
    line->vetoed_at_pole = particle_set_has(rules->vetoed_pole, decaying.particle);
    for (size_t i = 0; i < rules->required_count; i++)
        if (particle_set_has(rules->required[i], decaying.particle))
            line->orders.required |= 1U << i;
    return !particle_set_has(rules->banned_s, decaying.particle);
}

static bool is_wanted(const grower *work, graph_node *draft)
{
    if (work->kind == NODE_LINE)
        return admit_line(work, draft);
    if (work->kind == NODE_RESONANCE)
        return draft->particle == (*work->results)->particle;
    int partner = work->all->graph->model->particles[draft->particle].anti;
    for (const graph_node *branch = work->nodes[work->ceiling]; branch; branch = branch->next)
        if (branch->particle == partner)
            return true;
    return false;
}

static graph_node *find_or_add(grower *work, const graph_node *draft)
{
    if (work->kind == NODE_RESONANCE)
        return orders_accept(work->step, &work->limits, &draft->orders) ? *work->results : NULL;
    int vertices_left =
        work->atom_count - __builtin_popcount(work->target) + loop_vertices(work->step);
    if (!orders_within_reach(work->step, &work->limits, &draft->orders, vertices_left - 1))
        return NULL;
    graph_node **at = work->results;
    for (; *at; at = &(*at)->next)
        if ((*at)->particle == draft->particle &&
            memcmp(&(*at)->orders, &draft->orders, sizeof draft->orders) == 0)
            return *at;
    return *at = arena_copy(work->all->memory, draft, 1, sizeof *draft);
}

/* The node that the chosen branches make, before its vertex is known. */
static graph_node draft_of(const grower *work, size_t branch_count)
{
    graph_node draft = {.kind = work->kind, .helicities = HELICITY_ANY, .step = work->step};
    for (size_t i = 0; i < branch_count; i++) {
        draft.legs |= work->chosen[i]->legs;
        orders_add(&draft.orders, &work->chosen[i]->orders);
    }
    return draft;
}

/* Adds an edge like `pattern` for each of the orders that its vertex can have. */
static void add_edges(grower *work, const graph_node *draft, const graph_edge *pattern,
                      graph_node *const *children, const graph_orders *orders, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        graph_node candidate = *draft;
        orders_add(&candidate.orders, &orders[i]);
        graph_node *node = find_or_add(work, &candidate);
        if (!node)
            continue;
        size_t size = pattern->vertex->particle_count * sizeof *children;
        graph_edge *edge = arena_alloc(work->all->memory, 1, sizeof *edge + size);
        *edge = (graph_edge){pattern->vertex, pattern->own_slot, &orders[i], pattern->loops,
                             node->edges};
        memcpy(edge->children, children, size);
        node->edges = edge;
        work->all->edges++;
    }
}

/* A vertex is symmetric in identical particles, so one way to seat the branches is enough.
 * `*term_orders` is filled when it is first needed. */
static void try_vertex(grower *work, const model_vertex *vertex, const orders_list **term_orders,
                       bool is_counterterm)
{
    size_t branch_count = vertex->particle_count - 1;
    graph_node *children[GRAPH_MAX_STEP_LEGS + 1] = {0};
    for (size_t i = 0; i < branch_count; i++) {
        graph_node *branch = work->chosen[i];
        size_t slot = 0;
        while (slot <= branch_count &&
               (children[slot] || vertex->particles[slot] != branch->particle))
            slot++;
        if (slot > branch_count)
            return;
        children[slot] = branch;
    }
    graph_edge pattern = {.vertex = vertex};
    while (children[pattern.own_slot])
        pattern.own_slot++;
    graph_node draft = draft_of(work, branch_count);
    draft.particle = work->all->graph->model->particles[vertex->particles[pattern.own_slot]].anti;
    draft.orders.loops += is_counterterm;
    if (draft.orders.loops > 1 || !is_wanted(work, &draft))
        return;
    if (!*term_orders)
        *term_orders = term_orders_of(work, vertex);
    add_edges(work, &draft, &pattern, children, (*term_orders)->items, (*term_orders)->count);
}

/* Joins the chosen branches, which are trees, by every loop and its counterterms. */
static void try_loops(grower *work, size_t branch_count)
{
    const model *m = work->all->graph->model;
    graph_node *children[GRAPH_MAX_STEP_LEGS + 1] = {0};
    int legs[GRAPH_MAX_STEP_LEGS + 1];
    for (size_t i = 0; i < branch_count; i++) {
        children[i + 1] = work->chosen[i];
        legs[i + 1] = work->chosen[i]->particle;
    }
    graph_node bare = draft_of(work, branch_count);
    bare.orders.loops = 1;
    size_t field_count = work->step->in_feynman_gauge ? m->field_count : m->particle_count;
    for (; (size_t)bare.particle < field_count; bare.particle++, work->all->tries++) {
        graph_node draft = bare;
        legs[0] = m->particles[draft.particle].anti;
        const loop_set *set =
            is_wanted(work, &draft) ? loop_finder_get(&work->loops, legs, branch_count + 1) : NULL;
        if (!set)
            continue;
        add_edges(work, &draft, &(graph_edge){.vertex = &set->legs, .loops = set}, children,
                  set->orders.items, set->orders.count);
        for (size_t i = 0; i < set->counterterms.count; i++)
            try_vertex(work, &set->counterterms.items[i], &(const orders_list *){NULL}, true);
    }
    if (work->loops.is_exhausted)
        work->all->tries += MAX_TRIES;
}

static bool is_exhausted(const survey *all)
{
    return all->tries > MAX_TRIES || all->edges > MAX_EDGES;
}

static void split(grower *work, atom_set remaining, size_t depth);

static void choose_branch(grower *work, graph_node *branch, atom_set remaining, size_t depth)
{
    survey *all = work->all;
    size_t words = all->words, size = depth + 2; /* of a vertex that this branch completes */
    const vertex_bits *before = work->candidates + depth * words;
    const vertex_bits *holding = all->by_particle + (size_t)branch->particle * words;
    const vertex_bits *fitting = (remaining ? all->larger : all->by_size) + size * words;
    vertex_bits *after = work->candidates + (depth + 1) * words, any = 0;
    for (size_t word = 0; word < words; word++)
        any |= after[word] = before[word] & holding[word] & fitting[word];
    all->tries += 1 + (long)words / 8;
    work->chosen[depth] = branch;
    if (any && remaining)
        split(work, remaining, depth + 1);
    for (size_t word = 0; word < words && !remaining; word++) {
        for (vertex_bits bits = after[word]; bits; bits &= bits - 1, all->tries += 4) {
            size_t index = 64 * word + (size_t)__builtin_ctzll(bits);
            try_vertex(work, vertex_at(all->graph->model, index), &work->term_orders[index], false);
        }
    }
}

static void choose_loop_leg(grower *work, graph_node *branch, atom_set remaining, size_t depth)
{
    if (branch->orders.loops || !work->loops.attaches[branch->particle])
        return;
    work->chosen[depth] = branch;
    if (remaining)
        split(work, remaining, depth + 1);
    else
        try_loops(work, depth + 1);
}

/* Shares `remaining` among branches in every way. The next branch takes its lowest atom. */
static void split(grower *work, atom_set remaining, size_t depth)
{
    atom_set lowest = remaining & -remaining, others = remaining ^ lowest;
    for (atom_set extra = others; !is_exhausted(work->all); extra = (extra - 1) & others) {
        atom_set part = lowest | extra;
        work->all->tries++;
        if (work->nodes[part] && lighter(part, work->ceiling) && part != work->target)
            for (graph_node *branch = work->nodes[part]; branch; branch = branch->next)
                (work->joins_by_loops ? choose_loop_leg : choose_branch)(work, branch,
                                                                         remaining ^ part, depth);
        if (!extra)
            break;
    }
}

static void grow(grower *work, graph_node **results, graph_node_kind kind, atom_set target,
                 atom_set ceiling)
{
    if (interrupt_is_due())
        work->all->tries += MAX_TRIES;
    work->results = results;
    work->kind = kind;
    work->target = target;
    work->ceiling = ceiling;
    work->joins_by_loops = false;
    split(work, target, 0);
    if (!work->step->rules->loops)
        return;
    work->joins_by_loops = true;
    split(work, target, 0);
    /* A loop may also sit on an internal line, and mix it with another. */
    for (graph_node *line = *results; line && kind == NODE_LINE; line = line->next)
        choose_loop_leg(work, line, 0, 0);
}

static int grow_resonance(graph_node *node, survey *all, size_t index, rs_error *err);

static void open_loops(grower *work, const graph_node *atoms, size_t first_resonance)
{
    const tree_graph *g = work->all->graph;
    const model *m = g->model;
    int legs[GRAPH_MAX_STEP_LEGS];
    size_t count = 0;
    for (; count < (size_t)work->atom_count; count++)
        legs[count] = atoms[count].particle;
    if (first_resonance > 0)
        legs[count++] = m->particles[g->process->resonances[first_resonance - 1].particle].anti;
    loop_finder_open(&work->loops, m, work->step, &work->limits, legs, count, work->all->memory);
    work->step->in_feynman_gauge = m->field_count > m->particle_count;
}

/* The atoms within `legs`, of which the resonances are those from `first_resonance` on. */
static int open_step(grower *work, survey *all, const process_rules *rules, leg_set legs,
                     size_t first_resonance, bool counts_weight, rs_error *err)
{
    static const process_rules no_rules = {.weight_limit = PROCESS_NO_WEIGHT_LIMIT};
    const model *m = all->graph->model;
    const subprocess *sub = all->graph->process;
    graph_node *atoms = arena_alloc(all->memory, (size_t)__builtin_popcount(legs), sizeof *atoms);
    *work = (grower){.all = all, .step = arena_alloc(all->memory, 1, sizeof *work->step)};
    work->step->rules = rules ? rules : &no_rules;
    for (size_t i = first_resonance; i < sub->resonance_count; i++) {
        if (sub->resonances[i].legs & ~legs)
            continue;
        legs &= ~sub->resonances[i].legs;
        if (grow_resonance(&atoms[work->atom_count++], all, i, err) < 0)
            return err->code;
    }
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        int particle = sub->particles[leg];
        if (legs >> leg & 1)
            atoms[work->atom_count++] = (graph_node){
                .particle = leg < sub->incoming_count ? m->particles[particle].anti : particle,
                .legs = 1U << leg,
                .helicities = sub->helicities[leg]};
    }
    int step_legs = work->atom_count + (first_resonance > 0);
    if (step_legs > GRAPH_MAX_STEP_LEGS)
        return rs_fail(err, RS_EINPUT, "one step has %d legs; the limit is %d", step_legs,
                       GRAPH_MAX_STEP_LEGS);

    work->nodes = arena_alloc(all->memory, (size_t)1 << work->atom_count, sizeof *work->nodes);
    for (int i = 0; i < work->atom_count; i++)
        if (atoms[i].kind == NODE_LEG || atoms[i].edges)
            work->nodes[1U << i] = &atoms[i];
    work->term_orders = arena_alloc(all->memory, m->vertex_count + m->gauge_vertex_count,
                                    sizeof *work->term_orders);
    work->candidates =
        arena_alloc(all->memory, (GRAPH_MAX_STEP_LEGS + 1) * all->words, sizeof(vertex_bits));
    int rc = orders_plan(work->step, &work->limits, m, step_legs - 2 + loop_vertices(work->step),
                         counts_weight, err);
    if (work->step->rules->loops)
        open_loops(work, atoms, first_resonance);
    size_t usable = m->vertex_count + (work->step->in_feynman_gauge ? m->gauge_vertex_count : 0);
    memset(work->candidates, 0xff, usable / 64 * sizeof(vertex_bits));
    work->candidates[usable / 64] = ((vertex_bits)1 << usable % 64) - 1;
    work->atom_count = step_legs;
    return rc;
}

static int grow_resonance(graph_node *node, survey *all, size_t index, rs_error *err)
{
    const subprocess_resonance *resonance = &all->graph->process->resonances[index];
    grower work;
    if (open_step(&work, all, resonance->rules, resonance->legs, index + 1, false, err) < 0)
        return err->code;
    if (work.step->has_squared_orders)
        return rs_fail(err, RS_EINPUT,
                       "the decay of %s has a squared-order constraint, which only the first "
                       "step of a chain can have",
                       all->graph->model->particles[resonance->particle].name);
    *node = (graph_node){.kind = NODE_RESONANCE,
                         .particle = resonance->particle,
                         .legs = resonance->legs,
                         .helicities = resonance->helicities,
                         .step = work.step};
    atom_set whole = (1U << (work.atom_count - 1)) - 1;
    for (atom_set set = 1; set < whole; set++)
        if (set & (set - 1))
            grow(&work, &work.nodes[set], NODE_LINE, set, whole);
    if (whole)
        grow(&work, &node, NODE_RESONANCE, whole, whole);
    return 0;
}

static void close_diagrams(grower *work, atom_set heaviest, atom_set rest)
{
    tree_graph *g = work->all->graph;
    graph_node *centres = NULL;
    grow(work, &centres, NODE_CENTRE, rest, heaviest);
    for (graph_node *centre = centres; centre; centre = centre->next) {
        for (graph_node *branch = work->nodes[heaviest]; branch; branch = branch->next) {
            if (branch->particle != g->model->particles[centre->particle].anti)
                continue;
            graph_closure closure = {branch, centre, centre->orders, g->closures};
            orders_add(&closure.orders, &branch->orders);
            if (orders_accept(work->step, &work->limits, &closure.orders))
                g->closures = arena_copy(work->all->memory, &closure, 1, sizeof closure);
        }
    }
}

/* Drops diagrams that the squared-order constraints pair with none. The pairing is symmetric, so a
 * diagram that is dropped was nobody's partner. */
static void drop_unpaired(tree_graph *g)
{
    for (graph_closure **at = &g->closures; *at;) {
        const graph_closure *partner = g->closures;
        while (partner && !graph_interfere(g->step, &(*at)->orders, &partner->orders))
            partner = partner->next;
        if (partner)
            at = &(*at)->next;
        else
            *at = (*at)->next;
    }
}

static void index_vertices(survey *all, const model *m)
{
    size_t count = m->vertex_count + m->gauge_vertex_count;
    size_t words = all->words = count / 64 + 1, sizes = GRAPH_MAX_STEP_LEGS + 2;
    all->by_particle = arena_alloc(all->memory, m->field_count * words, sizeof(vertex_bits));
    all->by_size = arena_alloc(all->memory, sizes * words, sizeof(vertex_bits));
    all->larger = arena_alloc(all->memory, sizes * words, sizeof(vertex_bits));
    for (size_t index = 0; index < count; index++) {
        const model_vertex *vertex = vertex_at(m, index);
        if (vertex->particle_count < 3 || vertex->particle_count > GRAPH_MAX_STEP_LEGS)
            continue;
        vertex_bits bit = (vertex_bits)1 << index % 64;
        all->by_size[vertex->particle_count * words + index / 64] |= bit;
        for (size_t slot = 0; slot < vertex->particle_count; slot++) {
            all->by_particle[(size_t)vertex->particles[slot] * words + index / 64] |= bit;
            all->larger[slot * words + index / 64] |= bit;
        }
    }
}

int graph_build(tree_graph *out, const model *m, const subprocess *sub, bool counts_weight,
                arena *memory, rs_error *err)
{
    *out = (tree_graph){.model = m, .process = sub};
    survey all = {.graph = out, .memory = memory};
    index_vertices(&all, m);
    grower work;
    if (open_step(&work, &all, sub->rules, (1U << sub->leg_count) - 1, 0, counts_weight, err) < 0)
        return err->code;
    out->step = work.step;
    atom_set whole = (1U << work.atom_count) - 1;
    for (atom_set set = 1; set < whole; set++)
        if ((set & (set - 1)) && lighter(set, whole ^ set))
            grow(&work, &work.nodes[set], NODE_LINE, set, whole);
    for (atom_set set = 1; set < whole; set++)
        if (work.nodes[set])
            close_diagrams(&work, set, whole ^ set);
    if (is_exhausted(&all))
        return rs_fail(err, RS_EINPUT,
                       "it is too large: its diagrams need more than %d vertices, or more than %d "
                       "steps to find",
                       MAX_EDGES, MAX_TRIES);
    drop_unpaired(out);
    return 0;
}
