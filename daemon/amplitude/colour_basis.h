/* A basis of colour tensors that grows as tensors are met, and what is needed to square it. */
#ifndef AMPLITUDE_COLOUR_BASIS_H
#define AMPLITUDE_COLOUR_BASIS_H

#include "amplitude/amplitude.h"
#include "amplitude/colour.h"

enum {
    COLOUR_MAX_MONOMIALS = 1000
};

/* Starts as {0}, and lives in the algebra's arena. All its tensors have the same indices. */
typedef struct {
    size_t count, monomial_count;
    struct colour_vector *vectors;
    colour_monomial *monomials;
    size_t capacity, monomial_capacity;
} colour_basis;

/* One entry of a sparse combination. */
typedef struct {
    uint32_t index;
    double weight;
} colour_share;

typedef struct {
    size_t count;
    const colour_share *shares;
} colour_combination;

const colour_tensor *colour_basis_tensor(const colour_basis *basis, size_t index);

/* Writes `tensor` in the basis, which it joins if it is independent. Past COLOUR_MAX_MONOMIALS it
 * sets algebra->overflowed. */
colour_combination colour_basis_express(colour_basis *basis, colour_algebra *algebra,
                                        const colour_tensor *tensor);

/* With c[n] the coefficient of the n-th tensor, each row is a combination of the c[n]: a component
 * in an orthonormal basis. Their squares add up to the sum over colours. Returns their number. */
size_t colour_basis_orthonormal(colour_combination **rows, const colour_basis *basis,
                                arena *memory);

/* The leading-colour flows, for tensors whose index n is leg n of `sub` taken as outgoing. The
 * weight of each is the square of its row. Returns their number. */
size_t colour_basis_flows(colour_flow **flows, colour_combination **rows, const colour_basis *basis,
                          const model *m, const subprocess *sub, arena *memory);

#endif
