/* The amplitude of any subprocess in any model: a tree, in which loops may stand as vertices. */
#ifndef AMPLITUDE_TREE_TREE_H
#define AMPLITUDE_TREE_TREE_H

#include "amplitude/amplitude.h"

/* Sets *out to NULL, without failing, if the subprocess has no diagram, or if its loops cancel. A
 * forced resonance has its full propagator. The caller releases *out with amplitude_free(). */
int tree_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err);

#endif
