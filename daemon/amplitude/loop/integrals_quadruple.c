#define PRECISION_QUADRUPLE
#include "amplitude/loop/integral_values.h"
#include "kinematics/lanes.h"

void integrals_evaluate_quadruple(const integral_plan *plan, const integral_point *point, int pass,
                                  void *scratch, double *values, size_t stride)
{
    evaluate_points(plan, point, 1, pass, scratch, values, stride);
}

/* No number is larger than a full vector of doubles. */
size_t integral_scratch_size(const integral_plan *plan)
{
    return scratch_size(plan) * (LANES * sizeof(double) / sizeof(real));
}
