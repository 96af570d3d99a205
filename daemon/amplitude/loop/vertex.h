/* The loops of an edge of the graph as one vertex, for tree/currents.c. */
#ifndef AMPLITUDE_LOOP_VERTEX_H
#define AMPLITUDE_LOOP_VERTEX_H

#include "amplitude/loop/program.h"
#include "amplitude/tree/currents.h"

typedef struct {
    colour_tensor colour; /* with the indices of a vertex */
    int gs_power;
    bool is_used;
} loop_column;

typedef struct loop_vertex {
    const graph_edge *edge; /* the first that needed it */
    const loop_tensor *tensor;
    tree_value *value;
    RS_ARRAY(loop_column) columns;
    bool *filled; /* [column][element] */
    const struct loop_vertex *next;
} loop_vertex;

/* NULL, with work->rc set, if one of its diagrams is not covered. */
const loop_vertex *loop_vertex_of(tree_compiler *work, const graph_edge *edge);

/* Adds `factor` times one column, times the currents `parts` of the edge's children, to `sum`. */
void loop_vertex_add(tree_compiler *work, current_part *sum, const loop_vertex *vertex,
                     size_t column, const current_part *const *parts, double complex factor);

#endif
