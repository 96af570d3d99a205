/* The tree engine in the built-in models: analytic results, references, invariances and rules. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "amplitude/tree/diagrams.h"
#include "base/simd.h"
#include "model/internal.h"
#include "process/parse.h"
#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/models.h"
#include "support/tree_points.h"

static const char no_widths[] = "DECAY 6 0\nDECAY 23 0\nDECAY 24 0\nDECAY 25 0\n";

static double parameter(const model *m, const char *name)
{
    int index = tables_find_parameter_loosely(m->internal->tables, name);
    assert_true(index >= 0);
    double complex value = m->internal->values[index];
    assert_true(has_value(value));
    return creal(value);
}

static void top_pairs_match_the_formulae(void **state)
{
    (void)state;
    const model *m = test_model_with("sm", no_widths);
    amplitude_points points = tree_line_points(m, "g g > t t~", 700);
    points.alpha_s[0] = 0.09;
    double s = 700 * 700, g4 = pow(4 * M_PI * 0.09, 2), rho = 4 * 173 * 173 / s;
    double a = 2 * tree_dot(&points, 0, 2) / s, b = 2 * tree_dot(&points, 1, 2) / s;
    assert_close(tree_line_squared(m, "g g > t t~", &points),
                 g4 * (1 / (6 * a * b) - 0.375) * (a * a + b * b + rho - rho * rho / (4 * a * b)),
                 1e-12);
    assert_close(tree_line_squared(m, "u u~ > t t~", &points),
                 g4 * 4 / 9 * (a * a + b * b + rho / 2), 1e-12);
}

/* Five gluons are all MHV, and leading colour is exact: a sum of Parke-Taylor squares. */
static void five_gluons_match_the_formula(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude_points points = tree_line_points(m, "g g > g g g", 500);
    double fourth_powers = 0, rings = 0;
    for (size_t i = 0; i < 25; i++)
        fourth_powers += pow(tree_dot(&points, i / 5, i % 5), 4) / 2;
    for (size_t i = 0; i < 256; i++) {
        size_t order[5] = {4, i & 3, i >> 2 & 3, i >> 4 & 3, i >> 6}, seen = 0;
        double ring = 1;
        for (size_t k = 0; k < 5; k++) {
            seen |= (size_t)1 << order[k];
            ring *= tree_dot(&points, order[k], order[(k + 1) % 5]);
        }
        rings += seen == 31 ? 1 / ring : 0;
    }
    assert_close(tree_line_squared(m, "g g > g g g", &points),
                 pow(4 * M_PI * m->alpha_s, 3) * 27 * 8 * fourth_powers * rings / (256 * 6), 1e-11);
}

static void polarised_beams_weigh_the_helicities(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    arena memory = {0};
    amplitude_spec spec = tree_spec(m, "e+ e- > t t~", &memory);
    spec.beam_polarisation[0] = 0.3;
    spec.beam_polarisation[1] = -0.8;
    amplitude *amp = tree_from_spec(m, &spec);
    amplitude_points points = tree_random_points(amp, 500, 1);
    double left = tree_line_squared(m, "e+{R} e-{L} > t t~", &points);
    double right = tree_line_squared(m, "e+{L} e-{R} > t t~", &points);
    assert_close(tree_squared(amp, &points, 0), (1.3 * 1.8 * left + 0.7 * 0.2 * right) / 4, 1e-13);
    amplitude_free(amp);
    arena_free(&memory);
}

static void load_leg(amplitude_points *points, const amplitude *amp, leg_set *used, char *text)
{
    long pdg = strtol(text, &text, 10);
    double p[4];
    for (int i = 0; i < 4; i++)
        p[i] = strtod(text, &text);
    size_t leg = 0;
    while (*used >> leg & 1 || amp->model->particles[amp->spec.process.particles[leg]].pdg != pdg)
        assert_true(++leg < amp->spec.process.leg_count);
    *used |= 1U << leg;
    for (size_t lane = 0; lane < LANES; lane++)
        lane_vec4_set(&points->momenta[leg], lane, (vec4){p[3], p[0], p[1], p[2]});
}

static void agrees_with_madgraph(void **state)
{
    (void)state;
    FILE *file = fopen(TEST_DATA "/tree_points.txt", "r");
    assert_non_null(file);
    char line[256];
    int records = 0;
    while (fgets(line, sizeof line, file)) {
        if (line[0] == '#')
            continue;
        char *rest = line;
        const model *m = test_model(strsep(&rest, " "));
        amplitude_points points = {.alpha_s = {strtod(rest, &rest)}};
        double want = strtod(rest, &rest);
        amplitude *amp = tree_from_line(m, strsep(&rest, "\n"), 0);
        leg_set used = 0;
        for (size_t leg = 0; leg < amp->spec.process.leg_count; leg++) {
            assert_non_null(fgets(line, sizeof line, file));
            load_leg(&points, amp, &used, line);
        }
        assert_close(tree_squared(amp, &points, 0), want, 1e-11);
        amplitude_free(amp);
        records++;
    }
    assert_int_equal(fclose(file), 0);
    assert_int_equal(records, 11);
}

/* A boost changes the gauge of every massless vector, so this holds the Ward identities too. */
static void is_lorentz_and_gauge_invariant(void **state)
{
    (void)state;
    const model *m = test_model_with("sm", no_widths);
    const char *lines[] = {"g g > t t~ g g", "u d~ > w+ z a", "a a > w+ w- z", "g b > t w- h"};
    for (size_t i = 0; i < RS_COUNT(lines); i++)
        assert_near(tree_change_under_boost(m, lines[i]), 0, 1e-10);
    assert_near(tree_change_under_boost(test_model("heft"), "g g > h g g"), 0, 1e-10);
    assert_true(tree_change_under_boost(m, "g g > t t~ / g") > 1e-3);
}

static void complex_masses_keep_gauge_invariance(void **state)
{
    (void)state;
    const model *m = test_model_from("sm", &(model_settings){.complex_mass_scheme = true});
    const char *lines[] = {"u d~ > ta+ vt a", "g g > b b~ e+ ve e- ve~ / h"};
    for (size_t i = 0; i < RS_COUNT(lines); i++)
        assert_near(tree_change_under_boost(m, lines[i]), 0, 1e-10);
    assert_true(tree_change_under_boost(test_model("sm"), lines[1]) > 1e-8);
}

static void longitudinal_bosons_stay_unitary(void **state)
{
    (void)state;
    const model *m = test_model_with("sm", no_widths);
    const char *line = "w+{0} w-{0} > z{0} z{0}";
    amplitude_points points = tree_line_points(m, line, 2e4);
    double quartic = pow(parameter(m, "MH") / parameter(m, "vev"), 2);
    assert_true(tree_line_squared(m, line, &points) < 1e3 * quartic * quartic);
    assert_true(tree_line_squared(m, "w+{0} w-{0} > z{0} z{0} / h", &points) > 1e6);
}

static void paths_and_lanes_agree(void **state)
{
    (void)state;
    const char *cases[][2] = {{"sm", "g g > t t~ z g"},
                              {"sm", "u d~ > w+{0} z w+ w-, z > e+ e-"},
                              {"exotic", "ve ve~ > r+ r-"},
                              {"exotic", "d d~ > mu+ mu-"}};
    simd_path usual = simd_active();
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        amplitude *amp = tree_from_line(test_model(cases[i][0]), cases[i][1], 0);
        amplitude_points points = tree_random_points(amp, 1500, i);
        for (size_t lane = 0; lane < LANES; lane++) {
            points.alpha_s[lane] = 0.08 + 0.01 * (double)lane;
            amplitude_points alone = tree_random_points(amp, 1500, 99);
            for (size_t leg = 0; leg < MAX_LEGS; leg++)
                lane_vec4_set(&alone.momenta[leg], 0, lane_vec4_get(&points.momenta[leg], lane));
            alone.alpha_s[0] = points.alpha_s[lane];
            simd_activate(SIMD_PORTABLE);
            double want = tree_squared(amp, &alone, 0);
            for (simd_path path = 0; path < SIMD_PATHS && simd_is_supported(path); path++) {
                simd_activate(path);
                assert_close(tree_squared(amp, &points, lane), want, 1e-10);
                assert_true(tree_squared(amp, &points, lane) == tree_squared(amp, &alone, 0));
            }
        }
        amplitude_free(amp);
    }
    simd_activate(usual);
}

static void rules_select_diagrams(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude_points points = tree_line_points(m, "e+ e- > mu+ mu-", 100);
    double cosine = tree_momentum(&points, 2).z / 50, e4 = pow(parameter(m, "ee"), 4);
    const char *photon_only[] = {"e+ e- > mu+ mu- / z", "e+ e- > mu+ mu- $$ z",
                                 "e+ e- > a > mu+ mu-"};
    for (size_t i = 0; i < RS_COUNT(photon_only); i++)
        assert_close(tree_line_squared(m, photon_only[i], &points), e4 * (1 + cosine * cosine),
                     1e-13);
    /* Without its s-channel, Bhabha scattering is that of distinct particles. */
    assert_close(tree_line_squared(m, "e+ e- > e+ e- $$ z a", &points),
                 tree_line_squared(m, "e+ mu- > e+ mu-", &points), 1e-13);

    arena memory = {0};
    amplitude_spec spec = tree_spec(m, "e+ e- > mu+ mu- $ z", &memory);
    for (int widths = 3; widths <= 4; widths++) { /* 100 GeV is 3.6 widths from the pole */
        spec.veto_widths = widths;
        amplitude *amp = tree_from_spec(m, &spec);
        assert_close(tree_squared(amp, &points, 0),
                     tree_line_squared(m, widths == 3 ? "e+ e- > mu+ mu-" : *photon_only, &points),
                     1e-13);
        amplitude_free(amp);
    }
    arena_free(&memory);
}

static void s_channel_rules_know_the_charge(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    const struct {
        const char *line;
        bool exists;
    } cases[] = {{"u d~ > e+ ve $$ w-", true}, {"u d~ > e+ ve $$ w+", false},
                 {"u d~ > e+ ve / w-", false}, {"u d~ > w+ > e+ ve", true},
                 {"e+ ve > w+ > u d~", true},  {"t > b e+ ve $$ w+", false},
                 {"t > b e+ ve $$ w-", true},  {"u u~ > t t~ QCD==1", false},
                 {"u u~ > t t~ QED>0", true},  {"g g > t t~ QED^2==2", false}};
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        arena memory = {0};
        amplitude_spec spec = tree_spec(m, cases[i].line, &memory);
        amplitude *amp;
        rs_error err;
        assert_ok(tree_compile(&amp, m, &spec, &err), &err);
        assert_int_equal(amp != NULL, cases[i].exists);
        assert_int_equal(diagrams_exist(m, &spec.process, NULL), cases[i].exists);
        amplitude_free(amp);
        arena_free(&memory);
    }
}

static void default_orders_follow_madgraph(void **state)
{
    (void)state;
    const struct {
        const char *line;
        bool minimise, exists;
        int limit;
    } cases[] = {{"p p > t t~", true, true, 2},
                 {"p p > w+ j j", true, true, 4},
                 {"p p > w+ w+ j j", true, true, 6},
                 {"p p > t t~ QED=2", true, true, PROCESS_NO_WEIGHT_LIMIT},
                 {"z > j j j j", true, true, PROCESS_NO_WEIGHT_LIMIT},
                 {"g g > g g", true, true, 2},
                 {"u u~ > z > t t~", true, true, 4},
                 {"z > j j j j", false, true, PROCESS_NO_WEIGHT_LIMIT},
                 {"g g > h h", true, false, PROCESS_NO_WEIGHT_LIMIT},
                 {"h > z z, z > j j j j", false, true, PROCESS_NO_WEIGHT_LIMIT}};
    const model *m = test_model("sm");
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        arena memory = {0};
        process line;
        rs_error err;
        assert_ok(
            process_parse(&line, labels_create(m, &memory), cases[i].line, &memory, NULL, &err),
            &err);
        assert_int_equal(diagrams_apply_default_orders(m, &line, cases[i].minimise),
                         cases[i].exists);
        assert_int_equal(line.rules.weight_limit, cases[i].limit);
        if (line.decay_count > 0)
            assert_int_equal(line.decays[0].rules.weight_limit, 4);
        arena_free(&memory);
    }
}

static void lists_propagators_and_topologies(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude *amp = tree_from_line(m, "h > e+ ve e- ve~", 1);
    assert_int_equal(amp->topology_count, 2);
    assert_int_equal(amp->propagator_count, 4);
    const amplitude_propagator want[] = {{test_particle(m, "w+"), 0x6},
                                         {test_particle(m, "z"), 0xa},
                                         {test_particle(m, "z"), 0x14},
                                         {test_particle(m, "w-"), 0x18}};
    assert_memory_equal(amp->propagators, want, sizeof want);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(amp->topologies[i].count, 2);
        assert_memory_equal(&amp->topologies[i].propagators[0], &want[i], sizeof *want);
        assert_memory_equal(&amp->topologies[i].propagators[1], &want[3 - i], sizeof *want);
    }
    amplitude_free(amp);

    amp = tree_from_line(m, "t > w+ b g, w+ > e+ ve", 1);
    assert_int_equal(amp->topology_count, 2);
    assert_int_equal(amp->propagator_count, 3);
    amplitude_free(amp);
}

static void suppressed_colour_flows_are_left_out(void **state)
{
    (void)state;
    amplitude *amp = tree_from_line(test_model("sm"), "z > u u~ d d~ QED=1", 1);
    assert_int_equal(amp->flow_count, 1);
    assert_int_equal(amp->flows->tags[1][0], amp->flows->tags[4][1]);
    assert_int_equal(amp->flows->tags[3][0], amp->flows->tags[2][1]);
    amplitude_free(amp);
}

/* Swapping the momenta of two gluons swaps their two colour orders. */
static void flow_weights_follow_the_gluons(void **state)
{
    (void)state;
    amplitude *amp = tree_from_line(test_model("sm"), "z > u u~ g g", 1);
    assert_int_equal(amp->flow_count, 2);
    amplitude_points points = tree_random_points(amp, 0, 5);
    vec4 quark = {20, 0, 0, 20}, close = {10, 0.1, 0, sqrt(99.99)};
    vec4 rest = vec4_sub(tree_momentum(&points, 0), vec4_add(quark, close));
    double mass = vec4_mass(rest);
    vec4 apart = vec4_from_rest((vec4){mass / 2, 0, mass / 2, 0}, rest, mass);
    for (size_t lane = 0; lane < 2; lane++) {
        lane_vec4_set(&points.momenta[1], lane, quark);
        lane_vec4_set(&points.momenta[2], lane, vec4_sub(rest, apart));
        lane_vec4_set(&points.momenta[3 + lane], lane, close);
        lane_vec4_set(&points.momenta[4 - lane], lane, apart);
    }
    amplitude_workspace workspace = {0};
    amplitude_result result;
    amp->evaluate(amp, &points, 2, &workspace, &result);
    size_t first = amp->flows[0].tags[1][0] == amp->flows[0].tags[3][1] ? 0 : 1;
    const double *near = result.flow_weights + first * LANES;
    const double *far = result.flow_weights + (1 - first) * LANES;
    assert_true(near[0] > 100 * far[0]); /* the quark is tied to the gluon that is collinear */
    assert_close(far[1], near[0], 1e-9);
    amplitude_workspace_free(&workspace);
    amplitude_free(amp);
}

static void vanishing_helicities_take_no_rows(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    amplitude *amp = tree_from_line(m, "w+ > e+ ve", 1);
    assert_int_equal(amp->state_count, 3);
    assert_int_equal(amp->row_count, 1);
    assert_int_equal(amp->row_helicities[0][1], 1);
    assert_int_equal(amp->row_helicities[0][2], -1);
    amplitude_points points = tree_random_points(amp, 0, 1);
    amplitude_free(amp);
    assert_true(tree_line_squared(m, "w+ > e+{L} ve", &points) == 0);
}

static void refuses_what_is_too_large(void **state)
{
    (void)state;
    const model *m = test_model("sm");
    const char *cases[][2] = {
        {"g g > g g g g g g g g g g g QED=0", "13 legs"},
        {"e+ e- > z h h h h h h, h > w+ w-", "choices of helicities"},
        {"e+ e- > z z z z z z z z z QED=9", "too large"},
        {"u u~ > t t~, t > b e+ ve QED^2==4", "squared-order"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        arena memory = {0};
        amplitude_spec spec = tree_spec(m, cases[i][0], &memory);
        amplitude *amp;
        rs_error err;
        assert_refused(tree_compile(&amp, m, &spec, &err), &err, cases[i][1]);
        assert_non_null(strstr(err.message, " > "));
        arena_free(&memory);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(top_pairs_match_the_formulae),
        cmocka_unit_test(five_gluons_match_the_formula),
        cmocka_unit_test(polarised_beams_weigh_the_helicities),
        cmocka_unit_test(agrees_with_madgraph),
        cmocka_unit_test(is_lorentz_and_gauge_invariant),
        cmocka_unit_test(complex_masses_keep_gauge_invariance),
        cmocka_unit_test(longitudinal_bosons_stay_unitary),
        cmocka_unit_test(paths_and_lanes_agree),
        cmocka_unit_test(rules_select_diagrams),
        cmocka_unit_test(s_channel_rules_know_the_charge),
        cmocka_unit_test(default_orders_follow_madgraph),
        cmocka_unit_test(lists_propagators_and_topologies),
        cmocka_unit_test(suppressed_colour_flows_are_left_out),
        cmocka_unit_test(flow_weights_follow_the_gluons),
        cmocka_unit_test(vanishing_helicities_take_no_rows),
        cmocka_unit_test(refuses_what_is_too_large),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
