/* Coupling-order constraints, for graph.c and loop/diagrams.c. */
#ifndef AMPLITUDE_TREE_ORDERS_H
#define AMPLITUDE_TREE_ORDERS_H

#include "amplitude/tree/graph.h"

typedef struct {
    int most[GRAPH_MAX_ORDERS];   /* in a whole diagram */
    int refund[GRAPH_MAX_ORDERS]; /* the most that one vertex can take off, as powers may be < 0 */
} order_limits;

/* Chooses the orders that `step` must count to obey its rules and the model's caps. */
int orders_plan(graph_step *step, order_limits *limits, const model *m, int vertex_count,
                bool counts_weight, rs_error *err);

graph_orders orders_of_term(const model *m, const graph_step *step, const model_term *term);

void orders_add(graph_orders *sum, const graph_orders *part);

/* Whether a branch that lacks at most `vertices_left` vertices can still obey the limits. */
bool orders_within_reach(const graph_step *step, const order_limits *limits,
                         const graph_orders *orders, int vertices_left);

/* Whether a whole diagram obeys the rules on amplitudes, required s-channels included. */
bool orders_accept(const graph_step *step, const order_limits *limits, const graph_orders *orders);

#endif
