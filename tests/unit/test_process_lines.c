/* Labels, process lines, their subprocesses, and the banner's proc card. */
#include <string.h>

#include "amplitude/tree/diagrams.h"
#include "card/proc_card.h"
#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/models.h"

static arena memory;
static rs_buffer printed;
static rs_error err;
static label_table *labels;

static int set_up(void **state)
{
    (void)state;
    labels = labels_create(test_model("sm"), &memory);
    return 0;
}

static const char *print(const process *line)
{
    printed.size = 0;
    process_print(line, labels_model(labels), &printed);
    return rs_buffer_string(&printed);
}

static process *parse(const char *text, note_list *notes)
{
    process *line = arena_alloc(&memory, 1, sizeof *line);
    assert_ok(process_parse(line, labels, text, &memory, notes, &err), &err);
    return line;
}

static size_t expand(const char *text, subprocess **list)
{
    size_t count;
    assert_ok(subprocess_expand(list, &count, labels_model(labels), parse(text, NULL),
                                diagrams_exist, NULL, &memory, &err),
              &err);
    return count;
}

static void the_grammar_is_read(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"T>W+ b,w+>l+\tvl@2", "t > w+ b, w+ > {e+ mu+} {ve vm vt} @2"},
        {"e+ e- > t t~ @1, t > w+ b", "e+ e- > t t~, t > w+ b @1"},
        {"h > t t~,( t > w+ b,w+ > e+ ve ),(t~ > w- b~)",
         "h > t t~, (t > w+ b, w+ > e+ ve), t~ > w- b~"},
        {"23 > 5 -5", "z > b b~"},
        {"h > 2a", "h > a a"},
        {"u d~ > w+ b b~ $$w+ z /t $ h QED=3 QCD == 0",
         "u d~ > w+ b b~ / t t~ $$ w+ z $ h QED<=3 QCD==0"},
        {"g g > t t~ EW > 1 QCD^2<=4 WEIGHTED<7 aS=1 QCD>=2",
         "g g > t t~ QED>1 QCD^2<=4 WEIGHTED<=6 QCD^2<=2 QCD>1"},
        {"u u~ > z | a > e+ e-", "u u~ > {z a} > e+ e-"},
        {"u u~ > z h | a > e+ e- b b~", "u u~ > {z a} {h a} > e+ e- b b~"},
        {"e+{R} e-{-1} > z{0} z{T}, z > e+ e-", "e+{R} e-{L} > z{0} z{T}, z > e+ e-"},
        {"u u~ > z z, z > e+ e- @0 QED=4", "u u~ > z z QED<=4, z > e+ e- QED<=4 @0"},
        {"u u~ > !a! z --no_warning=duplicate", "u u~ > a z"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_string_equal(print(parse(cases[i][0], NULL)), cases[i][1]);
    assert_int_equal(parse("p p > z z [QCD]", NULL)->kind, PROCESS_NLO);
    assert_int_equal(parse("p p > z z [ LOonly ]", NULL)->kind, PROCESS_BORN_ONLY);
    assert_int_equal(parse("g g > z z [noborn=QCD], z > e+ e-", NULL)->kind, PROCESS_LOOP_SQUARED);
    assert_int_equal(parse("h > e+ e- a [QED]", NULL)->bracketed_loops, LOOPS_ELECTROWEAK);
    assert_int_equal(parse("p p > z [real=QCD]", NULL)->bracketed_loops, LOOPS_STRONG);
}

static void bad_lines_are_refused_with_the_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"z > mu+ muu-", "'muu-' in the model sm; did you mean 'mu-'?"},
        {"t > w+ b, w+ > vl vl~", "'w+ > vl vl~' does not conserve electric charge: +1 before, 0"},
        {"t > w- b", "+2/3 before, -4/3 after"},
        {"z -> all all", "the arrow is '>'"},
        {"w+ > $DECAY", "$DECAY looks like a template variable"},
        {"t w+ b", "'>' is missing"},
        {"t > b", "at least two products"},
        {"t > w+ b w+ > e+ ve > a", "too many '>'"},
        {"t > w+ b,", "no decay follows a comma"},
        {"t > w+ b, (w+ > e+ ve", "'(' is never closed"},
        {"t > (w+ > e+ ve) b", "parentheses go around"},
        {"t > w+ b QDE=1", "did you mean 'QED'?"},
        {"t > w+ b QED=x", "a coupling order reads like"},
        {"t > w+ b QED^2=-1", "negative"},
        {"t > w+ b @x", "whole number"},
        {"t > w+ b /", "no particle follows '/'"},
        {"g g > t{0} t~", "t has no polarisation {0}"},
        {"u u~ > z{A} z", "unknown polarisation 'A'"},
        {"u u~ > z | a g", "required s-channel"},
        {"g g > 9g 9g", "more than 16 legs"},
        {"g g > z z [nobron=QCD]", "unknown loop mode"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        process line;
        assert_refused(process_parse(&line, labels, cases[i][0], &memory, NULL, &err), &err,
                       cases[i][1]);
    }
}

static void a_stray_sub_decay_is_dropped_with_a_note(void **state)
{
    (void)state;
    note_list notes = {0};
    assert_string_equal(print(parse("h > t t~, t > w+ b, w+ > e+ ve", &notes)),
                        "h > t t~, t > w+ b");
    assert_int_equal(notes.count, 1);
    assert_non_null(strstr(notes.items[0].text, "needs parentheses"));
}

static void labels_are_defined_and_redefined(void **state)
{
    (void)state;
    static const char *const definitions[] = {"l+=l+ -15", "Q j / g c c~ s s~", "v = z | a",
                                              "maybe = a _", "mu+ = -13"};
    for (size_t i = 0; i < RS_COUNT(definitions); i++)
        assert_ok(labels_define(labels, definitions[i], &err), &err);
    assert_string_equal(print(parse("q e+ > v > l+ u maybe", NULL)),
                        "{u d u~ d~} e+ > {z a} > {e+ mu+ ta+} u {a _}");
    assert_refused(labels_define(labels, "t = b", &err), &err, "is a particle");
    assert_refused(labels_define(labels, "x = t / t", &err), &err, "no particle");
    assert_refused(labels_define(labels, "x", &err), &err, "define NAME");

    label_value jet;
    assert_ok(labels_resolve(labels_create(test_model("sm-no_b_mass"), &memory), "j", &jet, &err),
              &err);
    assert_int_equal(jet.particles.count, 11);
}

static void each_subprocess_comes_once(void **state)
{
    (void)state;
    static const struct {
        const char *line;
        size_t count;
    } cases[] = {
        {"w+ > j j", 2},
        {"t > w+ b, w+ > l+ vl", 2},
        {"p p > t t~", 9},
        {"u u~ > z z, z > l+ l-", 3},
        {"u u~ > z{0} z{T}, z > l+ l-", 4},
        {"u u~ > z z, z > e+ e-, z > mu+ mu-", 1},
        {"u u~ > z z z, z > e+ e-, z > mu+ mu-", 4},
        {"u u~ > z h, z > e+ e-, z > mu+ mu-", 2},
        {"z > e+ e- maybe", 2},
        {"z > e+ mu-", 0},
    };
    subprocess *list;
    assert_ok(labels_define(labels, "maybe = a _", &err), &err);
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        if (expand(cases[i].line, &list) != cases[i].count)
            fail_msg("%s gives %zu", cases[i].line, expand(cases[i].line, &list));

    static const char *const refused[][2] = {
        {"h > z z, z > e+ mu-", "no diagram for 'z > e+ mu-'"},
        {"h > 9all", "too many subprocesses"},
    };
    size_t count;
    for (size_t i = 0; i < RS_COUNT(refused); i++)
        assert_refused(subprocess_expand(&list, &count, labels_model(labels),
                                         parse(refused[i][0], NULL), i ? NULL : diagrams_exist,
                                         NULL, &memory, &err),
                       &err, refused[i][1]);
}

static void chains_are_flattened_in_place(void **state)
{
    (void)state;
    static const char line[] = "g b > t w-, (t > w+ b, w+ > e+ ve), w- > mu- vm~";
    subprocess *sub;
    assert_int_equal(expand(line, &sub), 1);
    assert_int_equal(sub->leg_count, 7);
    assert_int_equal(sub->particles[4], test_particle(labels_model(labels), "b"));
    assert_int_equal(sub->resonance_count, 3);
    assert_true(sub->resonances[0].legs == 0x1c && sub->resonances[1].legs == 0x0c &&
                sub->resonances[2].legs == 0x60);
    printed.size = 0;
    subprocess_print(sub, labels_model(labels), &printed);
    assert_string_equal(rs_buffer_string(&printed), line);
}

static void identical_particles_are_counted_step_by_step(void **state)
{
    (void)state;
    static const struct {
        const char *line;
        int factor;
    } cases[] = {
        {"g g > g g g", 6},
        {"g g > t t~ t t~", 4},
        {"u u~ > z{0} z{T}", 1},
        {"u u~ > z z, z > e+ e-", 2},
        {"u u~ > z z, z > e+ e-, z > e- e+", 2},
        {"u u~ > z z, z > e+ e-, z > mu+ mu-", 1},
        {"u u~ > z e+ e-, z > e+ e-", 1},
        {"u u~ > z h, h > z z", 2},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        subprocess *sub;
        assert_int_equal(expand(cases[i].line, &sub), 1);
        assert_near(subprocess_symmetry_factor(sub), cases[i].factor, 0);
    }
}

static void only_the_last_model_and_generate_count(void **state)
{
    (void)state;
    static const char text[] = "import model heft\ndefine susy = n1 n2\ngenerate p p > h\n"
                               "define p = g\nimport model sm-no_b_mass -modelname\n"
                               "set complex_mass_scheme True\ndefine x = t # top\n"
                               "generate p g > x t\\\n~ @1\ndefine x = u\nadd process g g > x u~\n";
    proc_card card;
    process *lines;
    assert_ok(proc_card_read(&card, rs_text_of(text), &memory, &err), &err);
    assert_string_equal(card.model, "sm-no_b_mass");
    assert_true(card.keep_model_names && card.complex_mass_scheme && card.processes.count == 2);
    labels = proc_card_labels(&card, test_model(card.model), &memory);
    assert_ok(proc_card_resolve(&lines, &card, labels_model(labels), &memory, NULL, &err), &err);
    assert_string_equal(print(&lines[0]), "{g b b~} g > t t~ @1");
    assert_string_equal(print(&lines[1]), "g g > u u~");

    proc_card_set_processes(&card, "generate g g > susy susy", &memory);
    assert_refused(proc_card_resolve(&lines, &card, labels_model(labels), &memory, NULL, &err),
                   &err, "the banner's 'define susy = n1 n2': unknown particle");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(the_grammar_is_read, set_up),
        cmocka_unit_test_setup(bad_lines_are_refused_with_the_cause, set_up),
        cmocka_unit_test_setup(a_stray_sub_decay_is_dropped_with_a_note, set_up),
        cmocka_unit_test_setup(labels_are_defined_and_redefined, set_up),
        cmocka_unit_test_setup(each_subprocess_comes_once, set_up),
        cmocka_unit_test_setup(chains_are_flattened_in_place, set_up),
        cmocka_unit_test_setup(identical_particles_are_counted_step_by_step, set_up),
        cmocka_unit_test_setup(only_the_last_model_and_generate_count, set_up),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    rs_buffer_free(&printed);
    arena_free(&memory);
    return failures;
}
