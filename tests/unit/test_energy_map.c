/* The map of spinmode offshell against the usual two-body phase space. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "decay/mass_map.h"

static const double momentum = 60, other_mass = 173;

static double energy_at(double p, double mass)
{
    return hypot(p, mass) + hypot(p, other_mass);
}

/* dx1 dx2 dPhi_2 / s at one rapidity is ds (p / sqrt(s)) / s. This is its density in p. */
static double measure(double mass)
{
    double step = 1e-3, energy = energy_at(momentum, mass);
    double slope =
        (pow(energy_at(momentum + step, mass), 2) - pow(energy_at(momentum - step, mass), 2)) /
        (2 * step);
    return slope * momentum / pow(energy, 3);
}

static void jacobian_is_the_ratio_of_measures(void **state)
{
    (void)state;
    double half = energy_at(momentum, 91) / 2;
    production event = {.incoming_count = 2,
                        .leg_count = 4,
                        .momenta = {{half, 0, 0, half},
                                    {half, 0, 0, -half},
                                    {hypot(momentum, 91), 36, 0, 48},
                                    {hypot(momentum, other_mass), -36, 0, -48}},
                        .masses = {0, 0, 91, other_mass}};
    mass_map map;
    mass_map_prepare(&map, MASS_MAP_ENERGY, &event, event.momenta, event.masses);
    for (int mass = 50; mass <= 130; mass += 20) {
        vec4 cm[MAX_LEGS];
        double jacobian = mass_map_apply(&map, (double[]){0, 0, mass, other_mass}, cm);
        assert_true(fabs(jacobian * measure(91) / measure(mass) - 1) < 1e-8);
        assert_true(fabs(cm[2].z - 48) < 1e-9);
        assert_true(fabs(2 * cm[0].z - energy_at(momentum, mass)) < 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(jacobian_is_the_ratio_of_measures)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
