/* `set diagrams all`: from a chain of resonances to every diagram of its final state. */
#ifndef PLAN_ALL_DIAGRAMS_H
#define PLAN_ALL_DIAGRAMS_H

#include "decay/offshell/true_amplitude.h"

/* Takes the resonances out of `spec`, a production with decays attached, and gives it rules that
 * allow each coupling order as often as the chain has it. The production's own exclusions stay,
 * except of particles that the decays need. Adds the pairings to `out`, and to its factor. */
int all_diagrams_of(amplitude_spec *spec, true_amplitude *out, const amplitude *produced,
                    arena *memory, rs_error *err);

/* Whether a massless propagator can reach its pole within the windows of `chain`. */
bool all_diagrams_diverge(const true_amplitude *all, const subprocess *chain,
                          const amplitude *produced);

#endif
