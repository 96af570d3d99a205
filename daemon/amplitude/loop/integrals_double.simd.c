#include "amplitude/loop/integral_values.h"

void SIMD_NAME(integrals_evaluate)(const integral_plan *plan, const integral_point *points,
                                   size_t count, int pass, void *scratch, double *values)
{
    evaluate_points(plan, points, count, pass, scratch, values, SIMD_WIDTH);
}
