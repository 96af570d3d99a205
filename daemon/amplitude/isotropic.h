/* A decay that follows phase space alone, with a Breit-Wigner for each forced resonance. It stands
 * in where a table gives a rate and the model no diagram. Each step's |M|^2 averages to 1. */
#ifndef AMPLITUDE_ISOTROPIC_H
#define AMPLITUDE_ISOTROPIC_H

#include "amplitude/amplitude.h"

/* Leg 0 must be the only open one. Sets *out to NULL if no spin or colour state fits. */
int isotropic_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err);

/* Whether charge, colour and statistics allow the decay. */
bool isotropic_exists(const model *m, const subprocess *sub);

#endif
