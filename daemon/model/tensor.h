/* Lorentz and colour structures of a vertex or propagator, multiplied out into a sum of products.
 *
 * Indices are the UFO's: n > 0 is the vertex's n-th particle (1000 + n and 2000 + n for the two
 * indices of spin 2), and a negative index occurs exactly twice in its term and is summed. */
#ifndef MODEL_TENSOR_H
#define MODEL_TENSOR_H

#include <complex.h>
#include <stddef.h>

#include "kinematics/vec4.h"

typedef enum {
    TENSOR_MOMENTUM, /* P(mu, particle); PSlash becomes Gamma times P */
    TENSOR_METRIC,
    TENSOR_EPSILON,  /* four indices: Lorentz; three, in a colour structure: triplets */
    TENSOR_IDENTITY, /* spinor or colour */
    TENSOR_GAMMA,
    TENSOR_GAMMA5,
    TENSOR_SIGMA,
    TENSOR_PROJ_MINUS,
    TENSOR_PROJ_PLUS,
    TENSOR_CONJUGATION, /* C(i, j) */
    TENSOR_FORM_FACTOR, /* a scalar function of the vertex's momenta that is no polynomial */
    TENSOR_T,
    TENSOR_F,
    TENSOR_D,
    TENSOR_TRACE, /* Tr(a, b, ...) of triplet generators */
    TENSOR_EPSILON_BAR,
    TENSOR_T6,
    TENSOR_K6,
    TENSOR_K6_BAR,
} tensor_kind;

enum {
    TENSOR_MAX_INDICES = 6
};

typedef struct form_factor form_factor;

typedef struct {
    tensor_kind kind;
    size_t index_count;
    int indices[TENSOR_MAX_INDICES];
    const form_factor *function; /* TENSOR_FORM_FACTOR only */
} tensor_factor;

typedef struct {
    double complex coefficient;
    size_t factor_count;
    const tensor_factor *factors;
} tensor_term;

typedef struct {
    size_t term_count;
    const tensor_term *terms;
} tensor_sum;

/* momenta[n - 1] is what P(mu, n) stands for. Thread-safe. */
double complex form_factor_value(const form_factor *function, const vec4 *momenta);

#endif
