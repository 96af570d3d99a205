#define PRECISION_EXTENDED
#include "loop/integral_values.h"

void integrals_evaluate_extended(const integral_plan *plan, const integral_point *point, int pass,
                                 void *scratch, double *values, size_t stride)
{
    evaluate_points(plan, point, 1, pass, scratch, values, stride);
}
