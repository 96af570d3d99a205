/* The modes of the tau's table, against Pythia 8.312, Herwig 7.3.0 and closed forms. */
#include "channel/tau_decay.h"
#include "kinematics/leg_set.h"
#include "proto/support/alloc.h"
#include "support/check.h"

enum {
    DECAYS = 12000,
    K_PI = 6,
    THREE_CHARGED = 8,
    MODES_WITH_CURRENTS = 12
};

static const vec4 along_z = {0, 0, 0, 1};

typedef struct {
    double sum, squares;
} tally;

static void count(tally *t, double value)
{
    t->sum += value;
    t->squares += value * value;
}

static double mean(tally t)
{
    return t.sum / DECAYS;
}

static double error(tally t)
{
    return sqrt(fmax(t.squares / DECAYS - mean(t) * mean(t), 0) / DECAYS);
}

/* With the polarimeter along z, a mean cosine to z is the analysing power. */
typedef struct {
    tally mass, power, spin_one_excess, cosines[TAU_MAX_PRODUCTS], twist;
    double excess;
} moments;

static double cosine(vec4 p)
{
    return p.z / sqrt(vec4_dot3(p, p));
}

/* The sense of the plane of the first and the last hadron about z, for the harder of twins. It is
 * even under parity, and comes from the resonances' phases alone. */
static double twist(const tau_mode *mode, const vec4 *p)
{
    vec4 last = p[mode->count - 1], first = p[0];
    if (mode->count > 2 && vec4_dot(p[1], last) > vec4_dot(p[0], last))
        first = p[1];
    return first.x * last.y - first.y * last.x;
}

static moments measure(size_t index, int tau)
{
    const tau_mode *mode = &tau_modes[index];
    random_stream random = random_open(tau > 0 ? 5 : 6, index, RANDOM_DECAY);
    moments found = {0};
    for (size_t n = 0; n < DECAYS; n++) {
        tau_decay decay;
        tau_decay_draw(&decay, index, tau, TAU_TRUE_MASS, along_z, &random);
        vec4 q = sum_of_legs(decay.products, leg_range(0, mode->count));
        double x = 2 * vec4_dot(q, q) / (TAU_TRUE_MASS * TAU_TRUE_MASS);
        count(&found.mass, vec4_mass(q));
        count(&found.power, cosine(q));
        count(&found.spin_one_excess, cosine(q) - (1 - x) / (1 + x));
        count(&found.twist, twist(mode, decay.products));
        for (size_t i = 0; i < mode->count; i++)
            count(&found.cosines[i], cosine(decay.products[i]));
        found.excess += (decay.excess - 1) / DECAYS;
    }
    return found;
}

static moments minus[MODES_WITH_CURRENTS], plus[MODES_WITH_CURRENTS];

static int measure_all(void **state)
{
    (void)state;
    for (size_t mode = 0; mode < MODES_WITH_CURRENTS; mode++) {
        minus[mode] = measure(mode, PDG_TAU);
        plus[mode] = measure(mode, -PDG_TAU);
    }
    return 0;
}

static void the_table_is_whole_and_conserves_charge(void **state)
{
    (void)state;
    double sum = 0;
    for (const tau_mode *mode = tau_modes; mode < tau_modes + TAU_MODE_COUNT; mode++) {
        int charge = 0;
        for (size_t i = 0; i < mode->count; i++) {
            int pdg = tau_mode_product(mode, -PDG_TAU, i);
            charge += pdg == 211 || pdg == 321 || pdg == -11 || pdg == -13;
            charge -= pdg == -211 || pdg == -321 || pdg == 11 || pdg == 13;
        }
        assert_int_equal(charge, 1);
        sum += mode->share;
    }
    assert_near(sum, 1, 1e-12);
}

static void every_mode_conserves_momentum_with_true_masses(void **state)
{
    (void)state;
    random_stream random = random_open(1, 0, RANDOM_DECAY);
    for (size_t n = 0; n < (size_t)20 * TAU_MODE_COUNT; n++) {
        const tau_mode *mode = &tau_modes[n % TAU_MODE_COUNT];
        tau_decay decay;
        tau_decay_draw(&decay, n % TAU_MODE_COUNT, -PDG_TAU, 1.777, (vec4){0, 0.6, 0, -0.8},
                       &random);
        vec4 sum = sum_of_legs(decay.products, leg_range(0, mode->count + 1));
        assert_near(sum.e, 1.777, 1e-12);
        assert_near(vec4_dot3(sum, sum), 0, 1e-24);
        for (size_t i = 0; i <= mode->count; i++)
            assert_near(vec4_dot(decay.products[i], decay.products[i]),
                        pow(tau_product_mass(tau_mode_product(mode, -PDG_TAU, i)), 2), 1e-10);
    }
}

/* Pythia's means, and Herwig's for pi- 2pi0. The four-pion currents are simpler than theirs. */
static void hadronic_masses_are_those_of_other_programs(void **state)
{
    (void)state;
    static const struct {
        size_t mode;
        double mass, tolerance;
    } known[] = {{4, 0.7875, 0.001}, {5, 1.2186, 0.001}, {6, 0.9117, 0.001},  {7, 0.9117, 0.001},
                 {8, 1.1557, 0.002}, {9, 1.1510, 0.002}, {10, 1.3265, 0.004}, {11, 1.3567, 0.002}};
    for (size_t i = 0; i < RS_COUNT(known); i++) {
        tally mass = minus[known[i].mode].mass;
        assert_near(mean(mass), known[i].mass, known[i].tolerance + 4 * error(mass));
    }
}

static void analysing_powers_follow_from_angular_momentum(void **state)
{
    (void)state;
    static const size_t conserved[] = {4, 5, 8, 9, 10, 11};
    assert_near(mean(minus[0].cosines[0]), -1.0 / 3, 4 * error(minus[0].cosines[0]));
    assert_near(mean(minus[2].power), 1, 1e-12);
    for (size_t i = 0; i < RS_COUNT(conserved); i++) {
        tally excess = minus[conserved[i]].spin_one_excess;
        assert_near(mean(excess), 0, 4 * error(excess));
    }
    assert_near(mean(minus[K_PI].power), 0.35, 0.01 + 4 * error(minus[K_PI].power));
}

static void assert_alike(tally a, double sign, tally b)
{
    assert_near(mean(a), sign * mean(b), 1e-12 + 4.5 * hypot(error(a), error(b)));
}

/* CP keeps the spin and reverses the momenta. Reversing the spin instead would flip the twist. */
static void each_current_is_symmetric_in_charge(void **state)
{
    (void)state;
    for (size_t mode = 0; mode < MODES_WITH_CURRENTS; mode++) {
        assert_alike(minus[mode].mass, 1, plus[mode].mass);
        assert_alike(minus[mode].twist, 1, plus[mode].twist);
        for (size_t i = 0; i < tau_modes[mode].count; i++)
            assert_alike(minus[mode].cosines[i], -1, plus[mode].cosines[i]);
    }
    assert_true(fabs(mean(minus[THREE_CHARGED].twist)) > 5 * error(minus[THREE_CHARGED].twist));
}

static void identical_pions_are_alike(void **state)
{
    (void)state;
    for (size_t mode = THREE_CHARGED; mode < MODES_WITH_CURRENTS; mode++)
        assert_alike(minus[mode].cosines[0], 1, minus[mode].cosines[1]);
    assert_alike(minus[11].cosines[0], 1, minus[11].cosines[2]);
}

static void the_bounds_hold(void **state)
{
    (void)state;
    for (size_t mode = 0; mode < MODES_WITH_CURRENTS; mode++)
        assert_near(minus[mode].excess + plus[mode].excess, 0, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_is_whole_and_conserves_charge),
        cmocka_unit_test(every_mode_conserves_momentum_with_true_masses),
        cmocka_unit_test(hadronic_masses_are_those_of_other_programs),
        cmocka_unit_test(analysing_powers_follow_from_angular_momentum),
        cmocka_unit_test(each_current_is_symmetric_in_charge),
        cmocka_unit_test(identical_pions_are_alike),
        cmocka_unit_test(the_bounds_hold),
    };
    return cmocka_run_group_tests(tests, measure_all, NULL);
}
