/* Loops of scalars, effective vertices and fermion legs in a toy model, against closed forms and
 * Ward identities. */
#include <stdio.h>
#include <string.h>

#include "support/check.h"
#include "support/loop_points.h"
#include "support/models.h"

/* Of tests/data/models/loops. */
static const double TOP = 170, SCALAR = 200, CHARGE = 0.2, TRILINEAR = 100, PSEUDOSCALAR = 0.5;
static const double YUKAWA = 0.7, CP_ODD = 0.3, WEAK = 0.2;

static const char DIPOLE[] = "Block toy\n 1 1e-5\n";

/* f of The Higgs Hunter's Guide, App. C, for tau = 4 m^2 / s. */
static double complex guide_f(double tau)
{
    return cpow(casin(CMPLX(1 / sqrt(tau), 1e-30)), 2);
}

/* |M|^2 of a decay to two massless vectors through F (k1.k2 g - k2 k1) / (8 pi^2), or its dual. */
static double two_vectors(double mass, double complex form)
{
    return pow(mass * mass * cabs(form) / (8 * M_PI * M_PI), 2) / 4;
}

static double decay_squared(const model *m, const char *line)
{
    amplitude *amp = loop_from_line(m, line, 0);
    amplitude_points points = tree_random_points(amp, 0, 1);
    points.alpha_s[0] = m->alpha_s;
    double squared = tree_squared(amp, &points, 0);
    assert_null(amp->warning);
    amplitude_free(amp);
    return squared;
}

/* The sum over colours is 3^2 for photons, and 8 (1/2)^2 for gluons. */
static void check_both_decays(const model *m, const char *parent, const char *rules,
                              double complex form)
{
    char line[64];
    double squared = two_vectors(m->particles[test_particle(m, parent)].mass, form);
    (void)snprintf(line, sizeof line, "%s > a a %s", parent, rules);
    assert_close(decay_squared(m, line), 9 * pow(CHARGE, 4) * squared, 1e-9);
    (void)snprintf(line, sizeof line, "%s > g g %s", parent, rules);
    assert_close(decay_squared(m, line), 2 * pow(4 * M_PI * m->alpha_s, 2) * squared, 1e-9);
}

static void a_scalar_loop_has_its_closed_form_on_both_sides_of_threshold(void **state)
{
    (void)state;
    for (int mass = 125; mass < 700; mass += 400) {
        char card[32];
        (void)snprintf(card, sizeof card, "Block mass\n 25 %d\n", mass);
        double tau = pow(2 * SCALAR / mass, 2);
        double complex form = TRILINEAR / (2 * SCALAR * SCALAR) * tau * (1 - tau * guide_f(tau));
        check_both_decays(test_model_with("loops", card), "h", "/ t", form);
    }
}

static void a_pseudoscalar_decays_through_its_fermion_loop(void **state)
{
    (void)state;
    double tau = pow(2 * TOP / 400, 2);
    check_both_decays(test_model("loops"), "h3", "", PSEUDOSCALAR / TOP * 2 * tau * guide_f(tau));
}

/* The fermion enters in closed form, and the scalar and the CP-odd coupling through the reduction.
 */
static void a_fermion_loop_interferes_with_a_scalar_loop(void **state)
{
    (void)state;
    double t = pow(2 * TOP / 125, 2), s = pow(2 * SCALAR / 125, 2);
    double complex even = YUKAWA / TOP * 2 * t * (1 + (1 - t) * guide_f(t)) -
                          TRILINEAR / (2 * SCALAR * SCALAR) * s * (1 - s * guide_f(s));
    double complex odd = CP_ODD / TOP * 2 * t * guide_f(t);
    assert_close(decay_squared(test_model("loops"), "h > a a NP=1"),
                 9 * pow(CHARGE, 4) * (two_vectors(125, even) + two_vectors(125, odd)), 1e-9);
}

/* With [QED] it is the loops of W bosons, Goldstone bosons and ghosts, and an R2 term. */
static void the_w_loop_has_its_closed_form_in_feynman_gauge(void **state)
{
    (void)state;
    const double w = 80, charge = 0.3, weak = 0.65; /* of tests/data/models/w_loop */
    for (int mass = 125; mass < 700; mass += 400) {
        char card[32];
        (void)snprintf(card, sizeof card, "Block mass\n 25 %d\n", mass);
        const model *m = test_model_with("w_loop", card);
        double tau = pow(2 * w / mass, 2);
        double complex form = weak / (2 * w) * (2 + 3 * tau + 3 * tau * (2 - tau) * guide_f(tau));
        double expected = pow(charge, 4) * two_vectors(mass, form);
        assert_close(decay_squared(m, "h > a a [QED]"), expected, 1e-9);
        assert_close(decay_squared(m, "h > a a"), expected, 1e-9);
    }
}

/* Between light Majorana fermions a heavy loop leaves a dipole, which goes with the difference of
 * their signed masses. The terms that this omits are of the order of (mass / TOP)^2. */
static void a_loop_with_fermion_legs_gives_the_transition_dipole(void **state)
{
    (void)state;
    double x = pow(TOP / SCALAR, 2), shape = (1 - x * x + 2 * x * log(x)) / (4 * pow(1 - x, 3));
    for (int light = -1; light <= 1; light += 2) {
        char card[64];
        (void)snprintf(card, sizeof card, "Block mass\n 1000021 2\n 1000022 %d\n", light);
        const model *m = test_model_with("loops", card);
        double dipole =
            4 * M_PI * m->alpha_s * WEAK * shape * (2 - light) / pow(4 * M_PI * SCALAR, 2);
        /* The average over colours is (1/2)^2, and there are two chiralities. */
        assert_close(decay_squared(m, "go > n1 g"), 2 * pow((4 - 1) * dipole, 2) / 4, 1e-4);
    }
}

static void ward_identities_hold(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "g g > h h / t",   "g g > h h NP=0 / c", "g g > h g / t",      "g g > h h h / t",
        "g g > h3 g NP=0", "g g > n1 n1 NP=0",   "g g > n1 n1 g NP=0", "g g > h z NP=0 / c"};
    for (size_t i = 0; i < RS_COUNT(lines); i++)
        assert_near(loop_change_under_boost(test_model("loops"), lines[i]), 0, 1e-7);

    /* The linear term is that of the dipoles, as the CP-odd Yukawa coupling does not interfere. */
    const model *m = test_model_with("loops", DIPOLE);
    assert_near(loop_change_under_boost(m, "g g > h h NP=1 NP^2==1 / t1 c"), 0, 1e-7);
}

static void a_counterterm_cancels_the_pole_of_a_dipole(void **state)
{
    (void)state;
    const char *line = "h > g g NP=1 / t1";
    double renormalised = decay_squared(test_model_with("loops", DIPOLE), line);
    assert_true(fabs(renormalised / decay_squared(test_model("loops"), line) - 1) > 1e-2);
    assert_close(
        decay_squared(test_model_with("loops", "Block toy\n 1 1e-5\nBlock loop\n 1 1000\n"), line),
        renormalised, 1e-10);

    /* At MU_R = MT the counterterm has no finite part. */
    amplitude *bare = loop_from_line(
        test_model_with("loops", "Block toy\n 1 1e-5\n 2 0\nBlock loop\n 1 170\n"), line, 0);
    assert_non_null(bare->warning);
    assert_non_null(strstr(bare->warning, "do not cancel"));
    amplitude_points points = tree_random_points(bare, 0, 1);
    points.alpha_s[0] = bare->model->alpha_s;
    assert_close(tree_squared(bare, &points, 0), renormalised, 1e-10);
    amplitude_free(bare);
}

static void a_loop_may_stand_deep_in_a_chain(void **state)
{
    (void)state;
    const model *m = test_model("loops");
    amplitude *chain = tree_from_line(m, "t > c h, h > a a", 0);
    amplitude_points points = tree_random_points(chain, 0, 1), first = points;
    lane_vec4_set(&first.momenta[2], 0,
                  vec4_add(tree_momentum(&points, 2), tree_momentum(&points, 3)));
    double steps = tree_line_squared(m, "t > c h", &first) * decay_squared(m, "h > a a");
    assert_true(steps > 0);
    assert_close(tree_squared(chain, &points, 0), steps / pow(125 * 0.01, 2), 1e-8);
    amplitude_free(chain);
}

static void two_steps_of_a_chain_may_be_loops(void **state)
{
    (void)state;
    const model *m = test_model("loop_sm");
    amplitude *chain = loop_from_line(m, "g g > g h, h > a a", 0);
    amplitude_points points = tree_random_points(chain, 400, 1), first = points;
    lane_vec4_set(&first.momenta[3], 0,
                  vec4_add(tree_momentum(&points, 3), tree_momentum(&points, 4)));
    const model_particle *h = &m->particles[test_particle(m, "h")];
    double steps = loop_line_squared(m, "g g > g h", &first) * decay_squared(m, "h > a a");
    assert_close(tree_squared(chain, &points, 0), steps / pow(h->mass * h->width, 2), 1e-7);
    amplitude_free(chain);
}

static void a_refusal_names_a_diagram_that_is_needed(void **state)
{
    (void)state;
    const model *m = test_model_from("loops", &(model_settings){.complex_mass_scheme = true});
    amplitude *amp;
    rs_error err;
    assert_refused(loop_try_line(&amp, m, "g g > h h / c", 0, &err), &err,
                   "the loop of t t t t with the legs");
    amplitude_free(loop_from_line(m, "g g > h h / t", 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scalar_loop_has_its_closed_form_on_both_sides_of_threshold),
        cmocka_unit_test(a_pseudoscalar_decays_through_its_fermion_loop),
        cmocka_unit_test(a_fermion_loop_interferes_with_a_scalar_loop),
        cmocka_unit_test(the_w_loop_has_its_closed_form_in_feynman_gauge),
        cmocka_unit_test(a_loop_with_fermion_legs_gives_the_transition_dipole),
        cmocka_unit_test(ward_identities_hold),
        cmocka_unit_test(a_counterterm_cancels_the_pole_of_a_dipole),
        cmocka_unit_test(a_loop_may_stand_deep_in_a_chain),
        cmocka_unit_test(two_steps_of_a_chain_may_be_loops),
        cmocka_unit_test(a_refusal_names_a_diagram_that_is_needed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
