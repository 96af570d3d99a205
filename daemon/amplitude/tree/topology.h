/* The s-channel propagators of a graph's diagrams. */
#ifndef AMPLITUDE_TREE_TOPOLOGY_H
#define AMPLITUDE_TREE_TOPOLOGY_H

#include "amplitude/tree/graph.h"

/* Fills in the propagators of `amp` and, for a decay, its topologies. They live in `kept`. */
int topology_describe(amplitude *amp, const tree_graph *g, arena *kept, arena *scratch,
                      rs_error *err);

#endif
