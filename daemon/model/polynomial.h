/* Sums of products of tensors, while a structure is being multiplied out.
 *
 * A summed index is open until its second occurrence is multiplied in; the pair then gets a number
 * of its own. So the same name may serve again, as it does in (P(-1,1)*P(-1,2))**2. */
#ifndef MODEL_POLYNOMIAL_H
#define MODEL_POLYNOMIAL_H

#include "base/arena.h"
#include "model/tensor.h"
#include "proto/support/error.h"

/* Open indices are OPEN_INDEX or below. Closed pairs count down from -1 within their term. */
enum {
    OPEN_INDEX = -1000
};

typedef struct {
    arena *memory;
    size_t terms_made; /* bounds the work on one structure */
    rs_error *err;
} polynomial_work;

tensor_sum polynomial_constant(polynomial_work *work, double complex value);
tensor_sum polynomial_of(polynomial_work *work, const tensor_factor *factors, size_t count);

int polynomial_multiply(tensor_sum *product, polynomial_work *work, tensor_sum factor);
int polynomial_add(tensor_sum *out, polynomial_work *work, const tensor_sum *parts, size_t count);

/* Copies a sum that has no open index left, without its vanishing terms. */
int polynomial_finish(tensor_sum *out, tensor_sum sum, arena *memory, rs_error *err);

#endif
