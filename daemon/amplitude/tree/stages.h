/* The stages of the tree compiler that follow the graph, in their order. */
#ifndef AMPLITUDE_TREE_STAGES_H
#define AMPLITUDE_TREE_STAGES_H

#include "amplitude/tree/currents.h"

/* closing.c: joins the two sides of every diagram, and turns colour structures and classes of
 * coupling orders into the rows and flows of `amp`, whose state_count is set. Fills in `code`. */
int closing_compile(amplitude *amp, tree_program *code, tree_compiler *work, const tree_graph *g);

/* topology.c: the s-channel propagators of `amp` and a decay's topologies. They live in `kept`. */
int topology_describe(amplitude *amp, const tree_graph *g, arena *kept, arena *scratch,
                      rs_error *err);

#endif
