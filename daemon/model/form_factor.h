/* A scalar function of a vertex's momenta: one operation on sums of invariants. */
#ifndef MODEL_FORM_FACTOR_H
#define MODEL_FORM_FACTOR_H

#include "model/formula.h"

struct form_factor {
    formula_scope scope;
    const syntax_node *operation; /* whose NODE_ARGUMENTs are the sums */
    size_t argument_count;
    const tensor_sum *arguments;
};

/* Whether form_factor_value() can evaluate the sum: its terms hold only products of two momenta,
 * epsilon tensors of four, and form factors. */
bool form_factor_accepts(const tensor_sum *sum);

#endif
