/* Weights that compare a finished event's contraction with parts of it. */
#ifndef DECAY_SHARES_H
#define DECAY_SHARES_H

#include "decay/decayer.h"

/* For a finished task with `amplitudes`: the contraction of production and decays with the
 * helicity of parent k kept within helicities[k] on both sides, over the full contraction. This is
 * a polarisation weight (MadSpin2 paper, App. A.3). The input's taus follow the parents. */
double decay_polarised_share(const decay_task *task, const helicity_set *helicities);

/* For a finished task with `amplitudes`: the full contraction over its mean over orientations. */
double decay_spin_weight(const decay_task *task);

#endif
