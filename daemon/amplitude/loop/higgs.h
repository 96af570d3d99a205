/* The loops between a neutral scalar, a photon, Z boson or gluon, and a massless vector need no
 * counterterms from the model. Those are multiples of the metric, and the Ward identity of the
 * massless vector fixes them. That completes the loops of fermions and scalars. The W boson, which
 * would need ghosts, enters in closed form, as F (k1.k2 g^{mu nu} - k2^mu k1^nu). So does, for
 * speed, a fermion that couples as in the Standard Model. */
#ifndef AMPLITUDE_LOOP_HIGGS_H
#define AMPLITUDE_LOOP_HIGGS_H

#include "base/arena.h"
#include "model/model.h"

/* The triangles of one mass and spin that enter in closed form. */
typedef struct {
    bool is_w;
    double mass;
    size_t column;
    double complex strength; /* the sum of their weights times their three couplings */
} higgs_triangle;

typedef struct higgs_completion {
    size_t vector, massless; /* legs of the tensor */
    RS_ARRAY(higgs_triangle) triangles;
} higgs_completion;

/* Whether a step with these legs is computed so: always for photons, unless its brackets ask for
 * electroweak loops that the model has, and for gluons in a model without counterterms. */
bool higgs_is_completed(const model *m, unsigned loops, const int *legs, size_t leg_count);

/* Finds the legs. False if they are of another kind. */
bool higgs_find_legs(higgs_completion *out, const model *m, const int *legs, size_t leg_count);

void higgs_add_triangle(higgs_completion *completion, higgs_triangle added, arena *memory);

/* F of one column, given the squared momenta of the scalar and of the vector that may be massive.
 */
double complex higgs_form_factor(const higgs_completion *completion, size_t column, double scalar,
                                 double vector);

#endif
