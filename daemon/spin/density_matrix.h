/* The spin state of a few particles, and what quantum-information analyses compute from it. */
#ifndef SPIN_DENSITY_MATRIX_H
#define SPIN_DENSITY_MATRIX_H

#include <complex.h>
#include <stddef.h>

#include "kinematics/rotation.h"
#include "spin/production.h"

enum {
    SPIN_MAX_PAIR = MAX_SPIN_STATES * MAX_SPIN_STATES
};

/* A basis state is a choice of S_z for each particle: the last fastest, each from -s up to +s. */
typedef struct {
    size_t count;
    size_t dimensions[MAX_PARENTS]; /* 2s + 1 */
    size_t size;                    /* their product */
    double complex *rho;            /* borrowed; size squared entries, row by row */
} spin_state;

typedef struct {
    double at[3][3];
} matrix3;

/* Scales the matrix to a trace of one, and returns the trace that it had. Returns zero, and changes
 * nothing, if that is zero or not finite. */
double spin_normalise(spin_state *state);

/* Turns one particle's spin, so that its mean becomes `turn` times the old mean. */
void spin_rotate(spin_state *state, size_t particle, const rotation_matrix *turn);

/* The state of the particles `kept`, in that order, with the others traced out. With all of them
 * kept, this reorders. `storage` takes the result's matrix. */
spin_state spin_reduce(const spin_state *state, const size_t *kept, size_t count,
                       double complex *storage);

/* The calls below expect a trace of one. Axes are x, y, z. */

/* Of one particle: <S_i> / s, or zero for a scalar. */
void spin_polarisation(const spin_state *single, double out[3]);

/* Of one particle: <S_i S_j + S_j S_i> / 2 - s (s + 1) / 3 delta_ij. */
matrix3 spin_alignment(const spin_state *single);

/* Of two particles: <S_i x S_j> / (s_1 s_2), or zero if one is a scalar. */
matrix3 spin_correlation(const spin_state *pair);

double spin_purity(const spin_state *state);

/* Von Neumann's, in bits. NaN if the matrix is not positive, as that of an interference term. */
double spin_entropy(const spin_state *state);

/* The magnitude of the negative eigenvalues once `particle` is transposed (Vidal and Werner, Phys.
 * Rev. A 65, 032314). */
double spin_negativity(const spin_state *state, size_t particle);

/* Of two qubits (Wootters, Phys. Rev. Lett. 80, 2245). NaN if the matrix is not positive. */
double spin_concurrence(const spin_state *pair);

/* The largest CHSH value that two qubits with this correlation matrix give over all choices of axes
 * (R., P. and M. Horodecki, Phys. Lett. A 200, 340). */
double spin_chsh(const matrix3 *correlation);

#endif
