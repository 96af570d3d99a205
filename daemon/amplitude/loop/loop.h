/* Loop-induced amplitudes: closed quark loops with trees attached, and the decays of a Higgs boson
 * to two photons or to a Z boson and a photon. See docs/loops.md. */
#ifndef AMPLITUDE_LOOP_LOOP_H
#define AMPLITUDE_LOOP_LOOP_H

#include "amplitude/amplitude.h"

/* The loop is in the first step of the subprocess; sub-decays are trees. A first step that states
 * no order takes the lowest WEIGHTED at which it has a loop diagram, as in MadGraph, so a line
 * needs only diagrams_apply_default_orders(m, line, false).
 *
 * Sets *out to NULL, without failing, if the subprocess has no loop diagram, and refuses one that
 * needs loops of another kind. The caller releases *out with amplitude_free(). The values of a lost
 * lane are zero. */
int loop_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err);

/* A subprocess_filter for a loop-induced line; `context` is that line, a `const process *`. Its
 * first step must have a loop diagram, or a reason for loop_compile() to refuse it, and the other
 * steps a tree diagram. With a NULL context every step counts as the first. */
bool loop_diagrams_exist(const model *m, const subprocess *step, void *context);

/* Refuses a loop-induced line that asks for electroweak loops which would be left out. */
int loop_check_line(const model *m, const process *line, rs_error *err);

#endif
