/* Exact SU(3) algebra in the colour-flow representation.
 *
 * A tensor has numbered indices. A triplet index has one end, a sextet two, and an octet a colour
 * and an anticolour end. A monomial ties the ends together in pairs, or in threes with an epsilon.
 * The projector onto the octet or sextet is understood on every index and is applied when the index
 * is summed. Coefficients are real: the i of a structure constant is handed back as a phase. */
#ifndef AMPLITUDE_COLOUR_H
#define AMPLITUDE_COLOUR_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "model/tensor.h"
#include "proto/support/error.h"

enum {
    COLOUR_INDICES = 32,
    COLOUR_EPSILONS = 5,
    COLOUR_ENDS = 2 * COLOUR_INDICES, /* 2n and 2n + 1 belong to index n */
    COLOUR_PORTS = COLOUR_ENDS + 3 * COLOUR_EPSILONS,
    COLOUR_NO_MATE = 0xff,
};

typedef struct {
    uint8_t mate[COLOUR_PORTS];
    bool suppressed; /* by the 1/N term of a Fierz identity */
} colour_monomial;

typedef struct {
    colour_monomial monomial;
    double coefficient;
} colour_term;

typedef struct {
    uint8_t dimensions[COLOUR_INDICES]; /* 3, 6 or 8; 0 for an index that it does not have */
    size_t count;                       /* 0 if it vanishes */
    const colour_term *terms;
} colour_tensor;

typedef struct {
    arena *memory;
    bool marks_suppressed; /* keeps 1/N terms apart, as leading-colour flows need */
    bool overflowed;       /* set if a term had too many epsilons, and was lost */
} colour_algebra;

/* The identity between two indices in the representation `colour`; 1 for a singlet. */
colour_tensor colour_identity(colour_algebra *algebra, int colour, int first, int second);

/* One term of a vertex's colour structure is *phase times *out, whose index n - 1 belongs to the
 * n-th particle, of representation colours[n - 1]. */
int colour_of_term(colour_tensor *out, double complex *phase, colour_algebra *algebra,
                   const tensor_term *term, const int *colours, size_t particle_count,
                   rs_error *err);

/* Index n becomes names[n], for n below `count`. The others keep their names. */
colour_tensor colour_relabel(colour_algebra *algebra, const colour_tensor *tensor, const int *names,
                             size_t count);
colour_tensor colour_rename(colour_algebra *algebra, const colour_tensor *tensor, int from, int to);

/* The product, summed over every index that both have. */
colour_tensor colour_product(colour_algebra *algebra, const colour_tensor *a,
                             const colour_tensor *b);

/* The sum over all colours of conj(a) b, for two monomials with the indices `dimensions`. */
double colour_overlap(const uint8_t *dimensions, const colour_monomial *a,
                      const colour_monomial *b);

/* A monomial that ties nothing, and a way to tie two of its ports. */
colour_monomial colour_monomial_empty(void);
void colour_tie(colour_monomial *monomial, int first, int second);

#endif
