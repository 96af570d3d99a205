/* The Coulomb Green's function against closed forms, and the colour-singlet part of amplitudes. */
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_psi.h>

#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/models.h"
#include "support/tree_points.h"
#include "weight/toponium/green.h"

typedef struct {
    coulomb_pair pair;
    double energy;
} threshold;

/* G(E, p), with the sign of 1 / (H - E). */
static double complex green(const coulomb_pair *pair, double energy, double p)
{
    return green_ratio(pair, energy, p) / (p * p / pair->mass - CMPLX(energy, pair->width));
}

/* At r = 0, up to a real constant that is infinite. */
static double complex closed_form(const coulomb_pair *pair, double energy)
{
    double complex kappa = csqrt(-pair->mass * CMPLX(energy, pair->width));
    double complex nu = pair->strength * pair->mass / (2 * kappa);
    gsl_sf_result re, im;
    gsl_sf_complex_psi_e(1 - creal(nu), -cimag(nu), &re, &im);
    return -pair->mass * kappa / (4 * M_PI) * (1 + 2 * nu * (clog(kappa) + CMPLX(re.val, im.val)));
}

static double rate(double p, void *context)
{
    const threshold *t = context;
    return t->pair.width * pow(cabs(green(&t->pair, t->energy, p)), 2) * p * p;
}

static double real_part(double p, void *context)
{
    const threshold *t = context;
    return creal(green(&t->pair, t->energy, p) - green(&t->pair, -10, p)) * p * p;
}

/* Over d^3p / (2 pi)^3, in pieces that close in on the momentum of free quarks. */
static double over_momenta(double (*function)(double, void *), threshold t)
{
    gsl_function f = {function, &t};
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(10);
    double shell = sqrt(t.pair.mass * fmax(t.energy, 0)), sum = 0, p = 0;
    double scale = sqrt(t.pair.mass * t.pair.width + shell * shell) - shell;
    while (p < 1e8) {
        double step = (fabs(p - shell) + scale) / 2;
        sum += gsl_integration_glfixed(&f, p, p + step, rule);
        p += step;
    }
    gsl_integration_glfixed_table_free(rule);
    return sum / (2 * M_PI * M_PI);
}

/* The optical theorem: the rate into the quarks' decay products is Im G at the origin. */
static void the_origin_has_the_closed_coulomb_form(void **state)
{
    (void)state;
    static const coulomb_pair pairs[] = {{173, 1.49, 0.2}, {173, 0.02, 0.2}, {500, 9, 0.15}};
    static const double energies[] = {-12, -3, -1.73, -0.43, -0.1, 0, 0.5, 4, 20};
    for (size_t i = 0; i < RS_COUNT(pairs); i++) {
        for (size_t k = 0; k < RS_COUNT(energies); k++) {
            threshold t = {pairs[i], energies[k]};
            double complex want = closed_form(&t.pair, t.energy);
            assert_close(over_momenta(rate, t), cimag(want), 2e-5);
            assert_close(over_momenta(real_part, t), creal(want - closed_form(&t.pair, -10)), 1e-4);
        }
    }
}

static void stable_quarks_have_the_sommerfeld_factor(void **state)
{
    (void)state;
    static const double energies[] = {1, 4, 15, 60};
    for (size_t k = 0; k < RS_COUNT(energies); k++) {
        threshold bound = {{173, 1e-5, 0.2}, energies[k]}, unbound = {{173, 1e-5, 0}, energies[k]};
        double x = M_PI * 0.2 / sqrt(energies[k] / 173);
        assert_close(over_momenta(rate, bound) / over_momenta(rate, unbound), x / (1 - exp(-x)),
                     1e-4);
    }
}

/* At its pole, G is the ground state's wave function in momentum space times that at the origin. */
static void the_ground_state_is_that_of_hydrogen(void **state)
{
    (void)state;
    coulomb_pair pair = {173, 1e-6, 0.2};
    double bohr = pair.mass * pair.strength / 2;
    for (int p = 0; p <= 100; p += 20)
        assert_close(cimag(green(&pair, -bohr * bohr / pair.mass, p)) * pair.width,
                     8 * pow(bohr, 4) / pow(p * p + bohr * bohr, 2), 1e-5);
}

static double singlet_share(const char *line, leg_set pair, double energy, amplitude_points *points)
{
    const model *m = test_model("sm");
    arena memory = {0};
    amplitude_spec spec = tree_spec(m, line, &memory);
    amplitude *whole = tree_from_spec(m, &spec);
    spec.singlet = pair;
    amplitude *part = tree_from_spec(m, &spec);
    *points = tree_random_points(whole, energy, 5);
    double share = tree_squared(part, points, 0) / tree_squared(whole, points, 0);
    amplitude_free(whole);
    amplitude_free(part);
    arena_free(&memory);
    return share;
}

static void singlet_shares_have_their_values(void **state)
{
    (void)state;
    const leg_set tops = 0xc;
    amplitude_points p;
    for (int energy = 347; energy < 2000; energy *= 2) {
        double share = singlet_share("g g > t t~", tops, energy, &p);
        double beta_cos = tree_momentum(&p, 2).z / (energy / 2.0);
        assert_close(share, 2 / (7 + 9 * beta_cos * beta_cos), 1e-4);
    }
    assert_near(singlet_share("u u~ > t t~", tops, 400, &p), 0, 1e-15);
    assert_near(singlet_share("a g > t t~", tops, 400, &p), 0, 1e-15);
    assert_close(singlet_share("e+ e- > t t~", tops, 400, &p), 1, 1e-12);
    assert_close(singlet_share("b b~ > t t~ / g a z h QED=2", tops, 400, &p), 1.0 / 9, 1e-12);
    assert_near(singlet_share("e+ e- > t t~ g", tops, 400, &p), 0, 1e-15);
    double with_jet = singlet_share("g g > t t~ g", tops, 600, &p);
    assert_true(with_jet > 0.01 && with_jet < 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_origin_has_the_closed_coulomb_form),
        cmocka_unit_test(stable_quarks_have_the_sommerfeld_factor),
        cmocka_unit_test(the_ground_state_is_that_of_hydrogen),
        cmocka_unit_test(singlet_shares_have_their_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
