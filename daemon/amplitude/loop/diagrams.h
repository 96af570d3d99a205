/* The one-particle-irreducible loops between given legs, with their counterterms. The graph of
 * tree/graph.h uses each such set as one more vertex. */
#ifndef AMPLITUDE_LOOP_DIAGRAMS_H
#define AMPLITUDE_LOOP_DIAGRAMS_H

#include "amplitude/tree/orders.h"

enum {
    LOOP_MAX_LEGS = 8
};

/* A vertex on a loop, with those of its terms that are like `term`: see loop_terms_are_alike(). */
typedef struct {
    const model_vertex *vertex;
    const model_term *term;
    uint8_t in, out;                 /* the slots of the line before it, and of the one after it */
    uint8_t legs[LOOP_MAX_LEGS + 2]; /* by slot, for the others: which leg of the loop sits there */
    unsigned attached;               /* the set of those legs */
} loop_corner;

/* Of two mirror images only one is listed. A loop of one or two corners is its own mirror image,
 * and is listed in both directions. */
typedef struct {
    size_t corner_count;
    const loop_corner *corners;
    graph_orders orders;
} loop_diagram;

typedef struct loop_set {
    model_vertex legs; /* without terms */
    RS_ARRAY(loop_diagram) diagrams;
    RS_ARRAY(graph_orders) orders;       /* each distinct one of the diagrams */
    RS_ARRAY(model_vertex) counterterms; /* a term is repeated as often as it counts */
    bool is_completed;                   /* see loop/higgs.h */
    struct loop_set *next;
} loop_set;

/* The loops of one step of a chain. */
typedef struct {
    const model *model;
    const graph_step *step;
    const order_limits *limits;
    arena *memory;
    int vertex_count;            /* the most that a diagram can have */
    bool is_completed;           /* see loop/higgs.h */
    unsigned kinds;              /* LOOPS_STRONG and LOOPS_ELECTROWEAK */
    struct corner_list *corners; /* by the field of the line before them */
    bool *attaches;              /* by field: whether any corner has it as a leg */
    loop_set *sets;
    long steps;
    bool is_exhausted;
} loop_finder;

/* `legs` are those of the step, all outgoing. */
void loop_finder_open(loop_finder *finder, const model *m, const graph_step *step,
                      const order_limits *limits, const int *legs, size_t leg_count, arena *memory);

/* The loops that the outgoing fields `legs` attach to. NULL if there is none. */
const loop_set *loop_finder_get(loop_finder *finder, const int *legs, size_t leg_count);

/* Whether two terms of a vertex differ in nothing but their Lorentz structure and value. */
bool loop_terms_are_alike(const model *m, const model_term *a, const model_term *b);

/* The field of the line before a corner. */
static inline int loop_line(const loop_corner *corner)
{
    return corner->vertex->particles[corner->in];
}

#endif
