#include "amplitude/tree/graph.h"

#include <string.h>

#include "amplitude/tree/orders.h"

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
    orders_list **term_orders; /* by vertex, filled on demand */
    int atom_count;            /* while they are gathered; then with the parent of a decay */
    graph_node **nodes;        /* a list for each atom_set */

    /* The set of atoms that is being split. */
    atom_set target, ceiling; /* every branch is lighter than `ceiling` */
    graph_node_kind kind;
    graph_node **results;
    graph_node *chosen[GRAPH_MAX_STEP_LEGS];
    vertex_bits *candidates; /* for each number of chosen branches */
} grower;

static bool lighter(atom_set a, atom_set b)
{
    int difference = __builtin_popcount(a) - __builtin_popcount(b);
    return difference ? difference < 0 : a < b;
}

static void add_orders(graph_orders *sum, const graph_orders *part)
{
    for (size_t i = 0; i < GRAPH_MAX_ORDERS; i++)
        sum->powers[i] = (int16_t)(sum->powers[i] + part->powers[i]);
    sum->required |= part->required;
}

static const orders_list *term_orders_of(grower *work, size_t index)
{
    if (work->term_orders[index])
        return work->term_orders[index];
    const model *m = work->all->graph->model;
    const model_vertex *vertex = &m->vertices[index];
    orders_list *list =
        arena_alloc(work->all->memory, 1, sizeof *list + vertex->term_count * sizeof(graph_orders));
    for (size_t term = 0; term < vertex->term_count; term++) {
        graph_orders orders = orders_of_term(m, work->step, &vertex->terms[term]);
        size_t at = 0;
        while (at < list->count && memcmp(&list->items[at], &orders, sizeof orders) != 0)
            at++;
        list->items[at] = orders;
        list->count += at == list->count;
    }
    return work->term_orders[index] = list;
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
    int vertices_left = work->atom_count - __builtin_popcount(work->target);
    if (!orders_within_reach(work->step, &work->limits, &draft->orders, vertices_left - 1))
        return NULL;
    graph_node **at = work->results;
    for (; *at; at = &(*at)->next)
        if ((*at)->particle == draft->particle &&
            memcmp(&(*at)->orders, &draft->orders, sizeof draft->orders) == 0)
            return *at;
    return *at = arena_copy(work->all->memory, draft, 1, sizeof *draft);
}

/* A vertex is symmetric in identical particles, so one way to seat the branches is enough. */
static void try_vertex(grower *work, size_t index, size_t branch_count)
{
    const model *m = work->all->graph->model;
    const model_vertex *vertex = &m->vertices[index];
    graph_node *children[GRAPH_MAX_STEP_LEGS + 1] = {0};
    graph_node draft = {.kind = work->kind, .helicities = HELICITY_ANY, .step = work->step};
    for (size_t i = 0; i < branch_count; i++) {
        graph_node *branch = work->chosen[i];
        size_t slot = 0;
        while (slot <= branch_count &&
               (children[slot] || vertex->particles[slot] != branch->particle))
            slot++;
        if (slot > branch_count)
            return;
        children[slot] = branch;
        draft.legs |= branch->legs;
        add_orders(&draft.orders, &branch->orders);
    }
    size_t own_slot = 0;
    while (children[own_slot])
        own_slot++;
    draft.particle = m->particles[vertex->particles[own_slot]].anti;
    if (!is_wanted(work, &draft))
        return;

    const orders_list *term_orders = term_orders_of(work, index);
    for (size_t i = 0; i < term_orders->count; i++) {
        graph_node candidate = draft;
        add_orders(&candidate.orders, &term_orders->items[i]);
        graph_node *node = find_or_add(work, &candidate);
        if (!node)
            continue;
        size_t size = vertex->particle_count * sizeof *children;
        graph_edge *edge = arena_alloc(work->all->memory, 1, sizeof *edge + size);
        *edge = (graph_edge){vertex, own_slot, &term_orders->items[i], node->edges};
        memcpy(edge->children, children, size);
        node->edges = edge;
        work->all->edges++;
    }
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
    for (size_t word = 0; word < words && !remaining; word++)
        for (vertex_bits bits = after[word]; bits; bits &= bits - 1, all->tries += 4)
            try_vertex(work, 64 * word + (size_t)__builtin_ctzll(bits), depth + 1);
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
                choose_branch(work, branch, remaining ^ part, depth);
        if (!extra)
            break;
    }
}

static void grow(grower *work, graph_node **results, graph_node_kind kind, atom_set target,
                 atom_set ceiling)
{
    work->results = results;
    work->kind = kind;
    work->target = target;
    work->ceiling = ceiling;
    split(work, target, 0);
}

static int grow_resonance(graph_node *node, survey *all, size_t index, rs_error *err);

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
    work->term_orders = arena_alloc(all->memory, m->vertex_count, sizeof *work->term_orders);
    work->candidates =
        arena_alloc(all->memory, (GRAPH_MAX_STEP_LEGS + 1) * all->words, sizeof(vertex_bits));
    memset(work->candidates, 0xff, all->words * sizeof(vertex_bits));
    int rc = orders_plan(work->step, &work->limits, m, step_legs - 2, counts_weight, err);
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
            add_orders(&closure.orders, &branch->orders);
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
    size_t words = all->words = m->vertex_count / 64 + 1, sizes = GRAPH_MAX_STEP_LEGS + 2;
    all->by_particle = arena_alloc(all->memory, m->particle_count * words, sizeof(vertex_bits));
    all->by_size = arena_alloc(all->memory, sizes * words, sizeof(vertex_bits));
    all->larger = arena_alloc(all->memory, sizes * words, sizeof(vertex_bits));
    for (size_t index = 0; index < m->vertex_count; index++) {
        const model_vertex *vertex = &m->vertices[index];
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
