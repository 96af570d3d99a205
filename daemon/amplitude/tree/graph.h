/* All tree diagrams of a subprocess, as a graph in which they share their branches.
 *
 * Every leg counts as outgoing. A node is a particle that turns into a set of legs; its edges are
 * the vertices at which it can do so. Each diagram is cut at its centre, the one vertex from which
 * every branch is lighter than the rest of the diagram, so no node spans more than half the legs
 * (but for a forced resonance, which counts as one leg of the step that makes it).
 *
 * In a loop-induced step, one vertex of each diagram is a loop or a counterterm. */
#ifndef AMPLITUDE_TREE_GRAPH_H
#define AMPLITUDE_TREE_GRAPH_H

#include "amplitude/amplitude.h"

#include "amplitude/diagram_rules.h"

enum {
    GRAPH_MAX_STEP_LEGS = 12,
    GRAPH_MAX_ORDERS = 14,
};

/* What the rules of a step count, summed over a branch. */
typedef struct {
    int16_t powers[GRAPH_MAX_ORDERS];
    uint32_t required; /* bit n: the n-th required s-channel has occurred */
    uint32_t loops;    /* counterterms included */
} graph_orders;

/* The production, or one forced decay. */
typedef struct {
    const process_rules *rules;
    bool has_squared_orders;
    bool in_feynman_gauge; /* with Goldstone bosons, as electroweak loops need */
    size_t order_count;
    int orders[GRAPH_MAX_ORDERS]; /* those that are counted */
} graph_step;

typedef enum {
    NODE_LEG,
    NODE_LINE,      /* an internal line */
    NODE_RESONANCE, /* a forced one */
    NODE_CENTRE,    /* the central vertex and all branches but the heaviest; no propagator */
} graph_node_kind;

typedef struct graph_node graph_node;

typedef struct graph_edge {
    const model_vertex *vertex;
    size_t own_slot;
    const graph_orders *orders;   /* picks the vertex's terms */
    const struct loop_set *loops; /* or, if set, the loops that take the vertex's place */
    struct graph_edge *next;
    graph_node *children[]; /* by slot; NULL in its own */
} graph_edge;

struct graph_node {
    graph_node_kind kind;
    int particle;
    leg_set legs;
    helicity_set helicities;
    bool vetoed_at_pole;
    graph_orders orders;
    const graph_step *step; /* of its edges */
    graph_edge *edges;
    graph_node *next;

    struct tree_current *current;   /* for currents.c */
    struct topology_list *topology; /* for topology.c */
    bool listed;
};

/* Whole diagrams: a centre joined to its heaviest branch. */
typedef struct graph_closure {
    graph_node *branch, *centre;
    graph_orders orders;
    struct graph_closure *next;
} graph_closure;

typedef struct {
    const model *model;
    const subprocess *process;
    const graph_step *step;  /* the first */
    graph_closure *closures; /* NULL if there is no diagram */
} tree_graph;

/* With `counts_weight`, powers[0] of a closure's orders is its WEIGHTED. Everything lives in
 * `memory`. Fails only on a subprocess that is too large, or whose rules cannot be met. */
int graph_build(tree_graph *out, const model *m, const subprocess *sub, bool counts_weight,
                arena *memory, rs_error *err);

/* The power of an order, or of ORDER_WEIGHTED, in a coupling. */
int graph_order_power(const model *m, int coupling, int order);

/* Whether its coupling is zero at any alpha_s and scale. */
bool graph_term_vanishes(const model *m, const model_term *term);

bool graph_edge_has_term(const model *m, const graph_step *step, const graph_edge *edge,
                         const model_term *term);

/* Whether the squared-order constraints keep the product of two diagrams. */
bool graph_interfere(const graph_step *step, const graph_orders *a, const graph_orders *b);

#endif
