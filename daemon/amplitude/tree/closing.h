/* The last stage of the tree compiler: joins the two sides of every diagram, and turns colour
 * structures and classes of coupling orders into the rows of amplitude.h. */
#ifndef AMPLITUDE_TREE_CLOSING_H
#define AMPLITUDE_TREE_CLOSING_H

#include "amplitude/tree/currents.h"

/* Fills in `code`, and the rows and flows of `amp`, whose state_count is set. */
int closing_compile(amplitude *amp, tree_program *code, tree_compiler *work, const tree_graph *g);

#endif
