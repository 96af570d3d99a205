/* Questions about the diagrams of a line. */
#ifndef AMPLITUDE_TREE_DIAGRAMS_H
#define AMPLITUDE_TREE_DIAGRAMS_H

#include "process/subprocess.h"

/* A subprocess_filter; `context` is unused. A step whose loops would be refused has diagrams. */
bool diagrams_exist(const model *m, const subprocess *step, void *context);

/* Gives each step of `line` that states no order the lowest WEIGHTED at which any of its flavours
 * has a diagram, but no less than the floor that its legs set, as MadGraph does. The first step is
 * left free if it is a decay, or unless `minimise_first`. Returns whether it has a tree diagram. A
 * sub-decay that has none is given loops. */
bool diagrams_apply_default_orders(const model *m, process *line, bool minimise_first);

/* Makes the first step of `line` loop-induced, with the loops that its brackets name. */
void diagrams_use_loops(process *line);

#endif
