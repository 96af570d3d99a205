/* Arithmetic as Python and its cmath do it. What would raise an exception there gives NaN. */
#ifndef MODEL_FUNCTIONS_H
#define MODEL_FUNCTIONS_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>

#include "proto/support/buffer.h"

#define NO_VALUE ((double complex)NAN)

static inline bool has_value(double complex z)
{
    return isfinite(creal(z)) && isfinite(cimag(z));
}

/* -1 if there is no function of that name and number of arguments. */
int builtin_find(rs_text name, size_t argument_count);
double complex builtin_call(int function, const double complex *arguments);

/* `symbol` is an operator of lexer.h. Comparisons give 0 or 1. */
double complex arithmetic(int symbol, double complex a, double complex b);

#endif
