/* Questions about tree diagrams that need no amplitude. */
#ifndef AMPLITUDE_TREE_DIAGRAMS_H
#define AMPLITUDE_TREE_DIAGRAMS_H

#include "process/subprocess.h"

/* A subprocess_filter; `context` is unused. */
bool diagrams_exist(const model *m, const subprocess *step, void *context);

/* Gives each step of `line` that states no order the lowest WEIGHTED at which any of its flavours
 * has a diagram, as MadGraph does. The first step is left free unless `minimise_first`: MadSpin
 * minimises a production and sub-decays, but not the first step of a decay. Returns whether the
 * first step has a tree diagram at all. */
bool diagrams_apply_default_orders(const model *m, process *line, bool minimise_first);

#endif
