/* The contraction of a production density matrix with those of its decays at given momenta:
 * eq:densityMaster. */
#ifndef SPIN_CONTRACTION_H
#define SPIN_CONTRACTION_H

#include "spin/analysers.h"
#include "spin/production.h"

typedef struct {
    const amplitude *amplitude; /* 1 > n, with leg 0 open */
    const vec4 *momenta;        /* of its legs, in the file's frame */
    double alpha_s;
} contraction_decay;

typedef struct {
    /* Given: one decay for each open leg of the production, by rising leg. There may be none. */
    const production *event;
    contraction_decay decays[MAX_PARENTS];
    analyser_list analysers; /* the decays of its taus; `uncorrelated` keeps those of the decays */
    /* If not NULL, these get the production's [row][state] and each decay's density matrix. */
    double complex *amplitudes, *densities[MAX_PARENTS];

    /* Found. Neither holds the parents' propagators: times 1 / |p^2 - M^2 + i M Gamma|^2 for each
     * parent, `correlated` is |M|^2 of the whole chain. */
    double correlated;
    double uncorrelated; /* its mean over the orientations of the decays */
    bool lost;           /* a loop amplitude had no result */
} contraction;

/* Points that share their amplitudes fill the vector lanes together, in any order. */
void contraction_evaluate(contraction *points, size_t count, amplitude_workspace *workspace);

#endif
