/* Restrictions, cards, overrides, complex masses and the built-in models. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/internal.h"
#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/model_text.h"
#include "support/models.h"
#include "support/tree_points.h"

static const model_particle *particle(const model *m, const char *name)
{
    return &m->particles[test_particle(m, name)];
}

static double complex parameter(const model *m, const char *name)
{
    int index = tables_find_parameter_loosely(m->internal->tables, name);
    assert_true(index >= 0);
    double complex value = m->internal->values[index];
    assert_true(has_value(value));
    return value;
}

static bool warns(const model *m, const char *words)
{
    const note_list *notes = model_notes(m);
    for (size_t i = 0; i < notes->count; i++)
        if (notes->items[i].is_warning && strstr(notes->items[i].text, words))
            return true;
    return false;
}

static bool has_vertex(const model *m, const char *name)
{
    for (size_t i = 0; i < m->vertex_count; i++)
        if (strcmp(m->vertices[i].name, name) == 0)
            return true;
    return false;
}

static const model *overridden(const char *name, const char *target, double value)
{
    model_override change = {target, value, false, "the test"};
    return test_model_from(name, &(model_settings){.override_count = 1, .overrides = &change});
}

static void assert_settings_refused(const char *name, model_settings settings, const char *words)
{
    model *m;
    rs_error err;
    assert_refused(model_create(&m, test_tables(name), &settings, &err), &err, words);
}

static void the_w_mass_is_derived_whatever_the_card_lists(void **state)
{
    (void)state;
    const model *m = test_model_with("sm", "Block mass\n24 80.419\n");
    assert_near(particle(m, "w-")->mass, 80.419002446, 1e-9);
    assert_near(particle(m, "w-")->card_mass, 80.419002446, 1e-9);
    assert_false(warns(m, "mass of w+"));
    assert_true(warns(test_model_with("sm", "Block mass\n24 79\n"), "mass of w+ as 79"));
}

static void restrictions_remove_vertices(void **state)
{
    (void)state;
    assert_false(has_vertex(test_model("sm"), "u~ s w+"));
    assert_true(has_vertex(test_model("sm-ckm"), "u~ s w+"));
    assert_true(has_vertex(test_model("sm"), "b~ b h"));
    assert_false(has_vertex(test_model("sm-no_b_mass"), "b~ b h"));
    assert_true(has_vertex(test_model("sm-full"), "e+ e- h"));
    /* A zero in the card, unlike one in the restriction, leaves the vertex in place. */
    assert_true(has_vertex(test_model_with("sm", "Block yukawa\n5 0\n"), "b~ b h"));
}

static void frozen_and_tied_parameters_overrule_the_card(void **state)
{
    (void)state;
    const model *m = test_model_with(
        "extended_sm-tied", "Block new\n3 0.1\n4 0.5\nBlock mass\n35 -250\n37 999\nDECAY 6 1.5\n");
    assert_true(parameter(m, "ytc") == 0 && !has_vertex(m, "tch"));
    assert_true(parameter(m, "yb") == 0.5 && has_vertex(m, "bbh"));
    assert_true(parameter(m, "mixing") == 1);
    assert_near(particle(m, "h2")->mass, -250, 0);
    assert_near(particle(m, "h2")->card_mass, 250, 0);
    assert_near(particle(m, "h+")->mass, 250, 0);
    assert_near(particle(m, "h+")->width, 2, 0);
    assert_string_equal(particle(m, "h+")->width_source, "restriction");
    assert_string_equal(particle(m, "t")->width_source, "the test's card");
    assert_true(warns(m, "ytc is 0, not 0.1, MHC is 250, not 999"));
    assert_true(warns(m, "not in the parameter card"));
}

static void an_unknown_restriction_is_read_off_the_card(void **state)
{
    (void)state;
    const model *m = test_model_with(
        "loop_sm-mine",
        "Block mass\n5 0\n6 172.5\nBlock yukawa\n6 172.5\nBlock wolfenstein\n1 0.22\n");
    assert_true(has_vertex(m, "u~ s w+") && has_vertex(m, "t~ t h"));
    assert_false(has_vertex(m, "u~ b w+") || has_vertex(m, "b~ b h"));
    assert_true(warns(m, "no restriction 'mine'") && warns(m, "taken to be zero: AWS"));
    m = test_model_with("extended_sm-lost",
                        "Block mass\n35 250 # set of param :1*mdl_MH2, -1*mdl_MHC\n");
    assert_near(particle(m, "h+")->mass, -250, 0);
    assert_settings_refused("sm", (model_settings){.restriction = "mine"},
                            "it has default, c_mass");
}

static void overrides_name_a_parameter_in_any_way(void **state)
{
    (void)state;
    static const char *const targets[] = {"MT", "mt", "MASS 6", "mass t~"};
    for (size_t i = 0; i < RS_COUNT(targets); i++)
        assert_near(particle(overridden("sm", targets[i], 170), "t")->mass, 170, 0);
    assert_true(parameter(overridden("sm", "yukawa 5", 3), "ymb") == 3);
    assert_near(particle(overridden("sm", "width ta-", 1e-12), "ta+")->width, 1e-12, 0);
    assert_near(particle(overridden("sm", "decay 5", 1e-3), "b~")->width, 1e-3, 0);
    assert_memory_not_equal(&overridden("sm", "MT", 170)->key, &test_model("sm")->key,
                            sizeof(digest));
    assert_memory_equal(&overridden("sm", "MT", 173)->key, &test_model("sm")->key, sizeof(digest));

    static const char *const refused[][2] = {{"mass w+", "MW is not a free parameter"},
                                             {"ymc", "fixes ymc at 0"},
                                             {"yukawa 99", "no such parameter"}};
    for (size_t i = 0; i < RS_COUNT(refused); i++) {
        model_override change = {refused[i][0], 1, false, "the test"};
        assert_settings_refused("sm", (model_settings){.override_count = 1, .overrides = &change},
                                refused[i][1]);
    }
}

static void a_mistyped_value_is_never_passed_over(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"Block mass\n6 172,5\n", "card, line 2: the value of MT is not a number: '172,5'"},
        {"Block mass\n6 172 GeV\n",
         "line 2: a line of the block mass must be 1 index and a number"},
        {"Block mass\n6\n", "line 2: a line of the block mass"},
        {"Block mass\n6 1 72.5\n", "line 2: a line of the block mass"},
        {"DECAY 6 nan\n", "the value of WT is not a number"},
        {"DECAY 6 -1\n", "the width of t is negative"},
        {"Block sminputs\n3 0\n", "must be positive"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        model_card card = {"card", rs_text_of(cases[i][0])};
        assert_settings_refused("sm", (model_settings){.card_count = 1, .cards = &card},
                                cases[i][1]);
    }
}

static void a_written_card_gives_the_same_model(void **state)
{
    (void)state;
    const model *m = test_model_with("heft", "Block mass\n6 172.123456789012\nDECAY 25 Auto\n");
    assert_true(particle(m, "h")->width_is_auto);
    rs_buffer card = {0};
    model_write_slha(m, &card);
    const model *again = test_model_with("heft", rs_buffer_string(&card));
    rs_buffer_free(&card);
    assert_memory_equal(&again->key, &m->key, sizeof(digest));
    assert_false(warns(again, ""));
}

static void a_written_card_keeps_what_a_shower_needs(void **state)
{
    (void)state;
    static const char *const kept[] = {
        "Block modsel\n    1 1.000000e+00 # sugra\n",
        "Block spinfo\n    1 SoftSUSY 4 #",
        "DECAY   37 3.000000e+00 # h+\n  1.00000000e+00   2        24        25\n",
        "Block QNUMBERS 37 # h+\n    1 3\n    2 1\n    3 1\n    4 1\n",
        "Block QNUMBERS 9900012 # N\n    1 0\n    2 2\n    3 1\n    4 0\n",
    };
    model_card cards[] = {
        {"first",
         rs_text_of(
             "Block MODSEL\n1 1 # sugra\nBlock SPINFO\n1 SoftSUSY 4\nDECAY 37 2\n1 2 24 25")},
        {"second", rs_text_of("DECAY 37 3\n")},
    };
    rs_buffer text = {0};
    model_write_slha(
        test_model_from("extended_sm", &(model_settings){.card_count = 2, .cards = cards}), &text);
    for (size_t i = 0; i < RS_COUNT(kept); i++)
        assert_non_null(strstr(rs_buffer_string(&text), kept[i]));
    rs_buffer_free(&text);
}

static void particles_take_madgraph_names(void **state)
{
    (void)state;
    const model *m = test_model("extended_sm");
    assert_int_equal(particle(m, "MU+")->pdg, -13);
    assert_int_equal(particle(m, "h1")->pdg, 25);
    assert_int_equal(particle(m, "h-")->pdg, -37);
    assert_int_equal(model_find_name(m, "m+"), -1);
    assert_int_equal(model_find_ufo_name(m, "m+"), test_particle(m, "mu+"));
    m = test_model_from("extended_sm", &(model_settings){.keep_names = true});
    assert_int_equal(particle(m, "hc-")->pdg, -37);
}

static void complex_masses_enter_the_couplings(void **state)
{
    (void)state;
    model_card card = {"card", rs_text_of("Block mass\n24 80.4\n")};
    const model *m = test_model_from(
        "sm", &(model_settings){.card_count = 1, .cards = &card, .complex_mass_scheme = true});
    double complex w2 = 80.4 * (80.4 - 2.0476 * I), z2 = 91.188 * (91.188 - 2.441404 * I);
    assert_near(cabs(cpow(parameter(m, "sw"), 2) - (1 - w2 / z2)), 0, 1e-14);
    assert_near(cabs(cpow(parameter(m, "ymt"), 2) - 173 * (173 - 1.4915 * I)), 0, 1e-10);
    assert_close(creal(parameter(m, "ee")), sqrt(4 * M_PI / 132.507), 1e-14);
    assert_near(particle(m, "w+")->mass, 80.4, 0);
}

static void assert_models_agree(const model *built_in, const model *ufo, bool is_heft)
{
    static const char *const lines[] = {
        "g g > t t~ g",
        "u d~ > w+ z h",
        "w+ w- > z a",
        "w+ w- > w+ w-",
        "w+ w- > z z",
        "w+ w- > a a",
        "z z > h h",
        "w+ w- > h h",
        "h h > h h",
        "b b~ > z h",
        "ta+ ta- > w+ w-",
        "c c~ > t t~ h QED=3",
        /* The rest is for heft. */
        "g g > h g g",
        "g g > h1 g",
        "u u~ > h a HIW=1 QED=3 HIG=0",
    };
    assert_int_equal(built_in->particle_count, ufo->particle_count);
    assert_int_equal(built_in->vertex_count, ufo->vertex_count);
    for (size_t i = 0; i < RS_COUNT(lines) - (is_heft ? 0 : 3); i++) {
        amplitude *amp = tree_from_line(built_in, lines[i], 0);
        amplitude_points points = tree_random_points(amp, 700, i);
        assert_close(tree_squared(amp, &points, 0), tree_line_squared(ufo, lines[i], &points),
                     1e-10);
        amplitude_free(amp);
    }
}

/* Runs if RESPIN_MODEL_PATH is a directory that holds MadGraph's sm, loop_sm and heft. */
static void built_in_models_agree_with_their_ufo_directories(void **state)
{
    (void)state;
    static const char *const names[] = {"sm", "loop_sm", "heft"};
    static const char *const restrictions[] = {
        "full",        "default",      "ckm",    "no_b_mass",     "no_masses",
        "no_tau_mass", "zeromass_ckm", "c_mass", "lepton_masses", "no_widths"};
    const char *folder = getenv("RESPIN_MODEL_PATH");
    for (size_t n = 0; n < RS_COUNT(names); n++) {
        char path[4096];
        (void)snprintf(path, sizeof path, "%s/%s", folder ? folder : "", names[n]);
        if (!folder || access(path, R_OK) != 0) {
            print_message("skipped 'RESPIN_MODEL_PATH holds no UFO model %s'\n", names[n]);
            skip();
        }
        for (size_t r = 0; r < RS_COUNT(restrictions) - (n == 2 ? 3 : 0); r++) {
            model_settings settings = {.restriction = restrictions[r]};
            assert_models_agree(test_model_from(names[n], &settings),
                                test_model_from(path, &settings), n == 2);
        }
    }
}

static void every_built_in_rule_can_be_evaluated(void **state)
{
    (void)state;
    static const char *const names[] = {"sm-full", "loop_sm-full", "heft-full"};
    rs_error err;
    for (size_t i = 0; i < RS_COUNT(names); i++) {
        const model *m = test_model(names[i]);
        assert_ok(model_text_exercise(m, &err), &err);
        for (size_t c = 0; c < m->coupling_count; c++)
            assert_in_range(m->couplings[c].gs_power, 0, 4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_w_mass_is_derived_whatever_the_card_lists),
        cmocka_unit_test(restrictions_remove_vertices),
        cmocka_unit_test(frozen_and_tied_parameters_overrule_the_card),
        cmocka_unit_test(an_unknown_restriction_is_read_off_the_card),
        cmocka_unit_test(overrides_name_a_parameter_in_any_way),
        cmocka_unit_test(a_mistyped_value_is_never_passed_over),
        cmocka_unit_test(a_written_card_gives_the_same_model),
        cmocka_unit_test(a_written_card_keeps_what_a_shower_needs),
        cmocka_unit_test(particles_take_madgraph_names),
        cmocka_unit_test(complex_masses_enter_the_couplings),
        cmocka_unit_test(built_in_models_agree_with_their_ufo_directories),
        cmocka_unit_test(every_built_in_rule_can_be_evaluated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
