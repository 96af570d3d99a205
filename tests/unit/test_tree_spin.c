/* The convention for open legs that amplitude.h promises, for every spin and kind of particle. */
#include <stdio.h>

#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/models.h"
#include "support/tree_points.h"
#include "support/waves.h"

typedef double complex density[25];

/* The parent is the last leg of the production; its decay has two or three bodies. */
static const struct spin_case {
    const char *model, *production, *decay;
} cases[] = {
    {"sm", "u d~ > w+ h", "h > b b~"},
    {"sm", "u b > d t", "t > b e+ ve"},
    {"sm", "g b~ > w+ t~", "t~ > b~ w- g"},
    {"sm", "u d~ > z w+", "w+ > u d~"},
    {"sm", "d u~ > g w-", "w- > ta- vt~"},
    {"sm", "e+ e- > h z", "z > b b~ g"},
    {"exotic", "u g > u~ six", "six > u u"},
    {"exotic", "e- a > w- n1", "n1 > e- w+"},
    {"exotic", "e- a > w- n1", "n1 > e+ w-"},
    {"exotic", "e+ a > w+ n2", "n2 > e- w+"},
    {"exotic", "e+ a > w+ n2", "n2 > e+ w-"},
    {"exotic", "ve mu- > ve r-", "r- > ve w-"},
    {"exotic", "ve~ mu+ > ve~ r+", "r+ > ve~ w+"},
    {"exotic", "e- a > w- gv", "gv > e- w+"},
    {"exotic", "e- a > w- gv", "gv > e+ w-"},
    {"exotic", "e+ e- > a y", "y > e+ e-"},
};

static void density_at(density rho, const amplitude *amp, const amplitude_points *points)
{
    amplitude_workspace workspace = {0};
    amplitude_result result;
    amp->evaluate(amp, points, 1, &workspace, &result);
    amplitude_density(amp, &result, 0, rho);
    amplitude_workspace_free(&workspace);
}

static void put(amplitude_points *points, size_t leg, vec4 p)
{
    lane_vec4_set(&points->momenta[leg], 0, p);
}

static vec4 turn_about_z(vec4 p, double angle)
{
    return (vec4){p.e, p.x * cos(angle) - p.y * sin(angle), p.x * sin(angle) + p.y * cos(angle),
                  p.z};
}

static vec4 turn_about_y(vec4 p, double angle)
{
    return (vec4){p.e, p.x * cos(angle) + p.z * sin(angle), p.y,
                  p.z * cos(angle) - p.x * sin(angle)};
}

/* Takes a decay from rest to `parent`, the way that amplitude.h takes a wave function. */
static amplitude_points carry_to(const amplitude_points *at_rest, size_t leg_count, vec4 parent)
{
    double length = sqrt(vec4_dot3(parent, parent)), theta = acos(parent.z / length);
    double phi = parent.x == 0 && parent.y == 0 ? 0 : atan2(parent.y, parent.x);
    amplitude_points moved = *at_rest;
    put(&moved, 0, parent);
    for (size_t leg = 1; leg < leg_count; leg++) {
        vec4 p = vec4_from_rest(tree_momentum(at_rest, leg), (vec4){parent.e, 0, 0, length},
                                vec4_mass(parent));
        put(&moved, leg, turn_about_z(turn_about_y(p, theta), phi));
    }
    return moved;
}

static void assert_same_density(const density got, const density want, size_t states)
{
    double trace = 0;
    for (size_t a = 0; a < states; a++)
        trace += creal(want[a * states + a]);
    assert_true(trace > 0);
    for (size_t i = 0; i < states * states; i++)
        assert_near(cabs(got[i] - want[i]), 0, 1e-11 * trace);
}

/* Without a top width, so that decays with a gluon are gauge invariant. */
static const model *model_for_decay(const struct spin_case *each)
{
    return test_model_with(each->model, "DECAY 6 0\n");
}

static void contraction_equals_the_chain(void **state)
{
    (void)state;
    for (const struct spin_case *each = cases; each < cases + RS_COUNT(cases); each++) {
        const model *m = test_model(each->model);
        char line[128];
        (void)snprintf(line, sizeof line, "%s, %s", each->production, each->decay);
        amplitude *chain = tree_from_line(m, line, 0);
        amplitude *production = tree_from_line(m, each->production, 1 << 3);
        amplitude *decay = tree_from_line(m, each->decay, 1);
        amplitude_points whole = tree_random_points(chain, 900, 3), made = whole, decayed = whole;
        vec4 parent = {0};
        for (size_t leg = 3; leg < chain->spec.process.leg_count; leg++) {
            parent = vec4_add(parent, tree_momentum(&whole, leg));
            put(&decayed, leg - 2, tree_momentum(&whole, leg));
        }
        put(&made, 3, parent);
        put(&decayed, 0, parent);

        density first, second;
        density_at(first, production, &made);
        density_at(second, decay, &decayed);
        double complex sum = 0;
        for (size_t i = 0; i < decay->state_count * decay->state_count; i++)
            sum += first[i] * second[i];
        const model_particle *particle = &m->particles[decay->spec.process.particles[0]];
        assert_close(creal(sum) / pow(particle->mass * particle->width, 2),
                     tree_squared(chain, &whole, 0), 1e-10);
        assert_close(tree_squared(production, &made, 0),
                     tree_line_squared(m, each->production, &made), 1e-10);
        amplitude_free(chain);
        amplitude_free(production);
        amplitude_free(decay);
    }
}

static void a_moving_parent_decays_as_at_rest(void **state)
{
    (void)state;
    const vec4 directions[] = {
        {0, 120, -70, 200}, {0, -30, 40, -500}, {0, 0, 0, 90}, {0, 0, 0, -90}};
    for (const struct spin_case *each = cases; each < cases + RS_COUNT(cases); each++) {
        amplitude *decay = tree_from_line(model_for_decay(each), each->decay, 1);
        amplitude_points at_rest = tree_random_points(decay, 0, 4);
        density want, got;
        density_at(want, decay, &at_rest);
        for (size_t i = 0; i < RS_COUNT(directions); i++) {
            vec4 parent = directions[i];
            parent.e = sqrt(tree_dot(&at_rest, 0, 0) + vec4_dot3(parent, parent));
            amplitude_points moved = carry_to(&at_rest, decay->spec.process.leg_count, parent);
            density_at(got, decay, &moved);
            assert_same_density(got, want, decay->state_count);
        }
        amplitude_free(decay);
    }
}

/* Wigner's D^j_{ab}(alpha, beta, gamma), with a and b counted from -j and n = 2j. */
static double complex wigner(int n, int a, int b, const double angles[3])
{
    double sum = 0;
    for (int k = b > a ? b - a : 0; k <= b && k <= n - a; k++)
        sum += pow(-1, a - b + k) * pow(cos(angles[1] / 2), n + b - a - 2 * k) *
               pow(sin(angles[1] / 2), a - b + 2 * k) /
               (tgamma(b - k + 1) * tgamma(k + 1) * tgamma(a - b + k + 1) * tgamma(n - a - k + 1));
    sum *= sqrt(tgamma(a + 1) * tgamma(n - a + 1) * tgamma(b + 1) * tgamma(n - b + 1));
    return sum * cexp(-I * ((a - n / 2.0) * angles[0] + (b - n / 2.0) * angles[2]));
}

/* A(R p)[a] = sum over b of conj(D_ab(R)) A(p)[b], for an incoming parent. */
static void a_rotation_at_rest_acts_by_wigner_d(void **state)
{
    (void)state;
    const double angles[3] = {0.7, 2.1, -1.3};
    for (const struct spin_case *each = cases; each < cases + RS_COUNT(cases); each++) {
        amplitude *decay = tree_from_line(model_for_decay(each), each->decay, 1);
        amplitude_points points = tree_random_points(decay, 0, 5), turned = points;
        for (size_t leg = 1; leg < decay->spec.process.leg_count; leg++) {
            vec4 p = turn_about_z(tree_momentum(&points, leg), angles[2]);
            put(&turned, leg, turn_about_z(turn_about_y(p, angles[1]), angles[0]));
        }
        density before, after, want = {0};
        density_at(before, decay, &points);
        density_at(after, decay, &turned);
        int n = (int)decay->state_count;
        for (int i = 0; i < n * n; i++)
            for (int k = 0; k < n * n; k++)
                want[i] += conj(wigner(n - 1, i / n, k / n, angles)) * before[k] *
                           wigner(n - 1, i % n, k % n, angles);
        assert_same_density(after, want, decay->state_count);
        amplitude_free(decay);
    }
}

/* The charged lepton goes along the spin of a top, and against that of an antitop. */
static void states_run_from_spin_down_to_spin_up(void **state)
{
    (void)state;
    const char *lines[] = {"t > e+ ve b", "t~ > e- ve~ b~"};
    for (int anti = 0; anti < 2; anti++) {
        amplitude *decay = tree_from_line(test_model("sm"), lines[anti], 1);
        amplitude_points points = tree_random_points(decay, 0, 6);
        density rho;
        density_at(rho, decay, &points);
        vec4 lepton = tree_momentum(&points, 1);
        assert_near(creal((rho[3] - rho[0]) / (rho[3] + rho[0])),
                    (anti ? -lepton.z : lepton.z) / lepton.e, 1e-12);
        amplitude_free(decay);
    }
}

static void the_last_open_leg_runs_fastest(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude *amp = tree_from_line(m, "g b > t w-", 0xc);
    amplitude *tagged = tree_from_line(m, "g b > t{L} w-", 0xc);
    amplitude_points points = tree_random_points(amp, 600, 7);
    double complex rho[36], projected[36];
    density_at(rho, amp, &points);
    density_at(projected, tagged, &points);
    for (size_t a = 0; a < 6; a++) {
        char line[32];
        (void)snprintf(line, sizeof line, "g b > t{%c} w-{%c}", "LR"[a / 3], "-0+"[a % 3]);
        assert_close(creal(rho[7 * a]), tree_line_squared(m, line, &points), 1e-12);
        assert_close(creal(projected[7 * a]), a < 3 ? creal(rho[7 * a]) : 0, 1e-12);
    }
    amplitude_free(amp);
    amplitude_free(tagged);
}

/* Neither vertex holds the mass, so a model with another mass is the independent truth. */
static void an_open_leg_takes_its_mass_from_its_momentum(void **state)
{
    (void)state;
    const char *lines[] = {"n2 > e- w+", "z > mu+ mu-", "r- > ve w-", "y > e+ e-"};
    const model *other = test_model_with(
        "exotic", "Block mass\n 9000012 -170\n 23 60\n 9000021 333\n 9000024 777\n");
    for (size_t i = 0; i < RS_COUNT(lines); i++) {
        amplitude *open = tree_from_line(test_model("exotic"), lines[i], 1);
        amplitude_points points = tree_line_points(other, lines[i], 0);
        assert_close(tree_squared(open, &points, 0),
                     (double)open->state_count * tree_line_squared(other, lines[i], &points),
                     1e-12);
        amplitude_free(open);
    }
}

static void a_polarised_resonance_at_rest_is_quantised_along_z(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude_points points = tree_line_points(m, "u d~ > e+ ve", 80);
    points.momenta[2].x[0] += 1e-12;
    double whole = tree_line_squared(m, "u d~ > w+, w+ > e+ ve", &points);
    assert_close(tree_line_squared(m, "u d~ > w+{-}, w+ > e+ ve", &points), whole, 1e-10);
}

static void spinors_are_complete(void **state)
{
    (void)state;
    vec4 p = {13, 3, -4, -sqrt(119)}; /* of mass 5 */
    double complex slash[4][4] = {{0, 0, p.e - p.z, -p.x + I * p.y},
                                  {0, 0, -p.x - I * p.y, p.e + p.z},
                                  {p.e + p.z, p.x - I * p.y, 0, 0},
                                  {p.x + I * p.y, p.e - p.z, 0, 0}};
    for (int i = 0; i < 32; i++) {
        int row = i % 4, column = i / 4 % 4, is_v = i / 16;
        double complex sum = 0, spinor[4], bar[4];
        for (int twice = -1; twice <= 1; twice += 2) {
            wave_spinor(spinor, p, 5, twice, is_v);
            wave_spinor_bar(bar, p, 5, twice, !is_v);
            sum += spinor[row] * bar[column];
        }
        assert_near(cabs(sum - slash[row][column] - (row == column) * (is_v ? -5 : 5)), 0, 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(contraction_equals_the_chain),
        cmocka_unit_test(a_moving_parent_decays_as_at_rest),
        cmocka_unit_test(a_rotation_at_rest_acts_by_wigner_d),
        cmocka_unit_test(states_run_from_spin_down_to_spin_up),
        cmocka_unit_test(the_last_open_leg_runs_fastest),
        cmocka_unit_test(an_open_leg_takes_its_mass_from_its_momentum),
        cmocka_unit_test(a_polarised_resonance_at_rest_is_quantised_along_z),
        cmocka_unit_test(spinors_are_complete),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
