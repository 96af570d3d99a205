#define PRECISION_EXTENDED
#include "amplitude/loop/integral_values.h"

void integrals_evaluate_extended(const integral_plan *plan, const integral_point *point, int pass,
                                 void *scratch, double *values, size_t stride)
{
    evaluate_points(plan, point, 1, pass, scratch, values, stride);
}

void integral_point_restore(const integral_plan *plan, integral_point *point)
{
    real p[MAX_LEGS][4];
    read_point(p, plan, point, 1);
    for (size_t leg = 0; leg < plan->leg_count; leg++)
        point->momenta[leg] =
            (vec4){(double)p[leg][0], (double)p[leg][1], (double)p[leg][2], (double)p[leg][3]};
}
