/* Measured values that no parameter card holds, in GeV. */
#ifndef MODEL_MEASURED_H
#define MODEL_MEASURED_H

static const double PION_MASS = 0.135;
static const double TAU_MASS = 1.777, TAU_WIDTH = 2.267e-12; /* from its lifetime of 290.3 fs */

#endif
