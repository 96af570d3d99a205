/* The non-relativistic Green's function of a heavy pair that is made at a point, in the potential
 * -C_F alpha_s / r of a colour singlet. docs/toponium.md derives the form used here. */
#ifndef WEIGHT_TOPONIUM_GREEN_H
#define WEIGHT_TOPONIUM_GREEN_H

#include <complex.h>

typedef struct {
    double mass, width; /* of one quark, in GeV; both positive */
    double strength;    /* C_F alpha_s */
} coulomb_pair;

/* G(E, p) / G_0(E, p), with G_0 = 1 / (E + i width - p^2 / mass). E counts from threshold, and p is
 * one quark's momentum in the pair's rest frame. */
double complex green_ratio(const coulomb_pair *pair, double energy, double momentum);

/* The width below which green_ratio() loses digits near E = 0, where the levels crowd. */
double green_least_width(const coulomb_pair *pair);

#endif
