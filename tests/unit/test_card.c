/* The MadSpin card: its lines, encodings, options and decay lines. */
#include <string.h>

#include "card/card.h"
#include "proto/support/alloc.h"
#include "proto/support/encoding.h"
#include "proto/text/card_lines.h"
#include "support/check.h"
#include "support/models.h"

static card c;
static card_decay *decays;
static rs_buffer text;
static rs_error err;

static int load_launch(rs_text raw, size_t launch)
{
    card_free(&c);
    if (card_read(&c, "card", raw, launch, &err) || card_finish(&c, false, &err))
        return RS_EINPUT;
    return card_resolve(&c, labels_create(test_model("sm"), &c.memory), &decays, &c.memory,
                        &c.notes, &err);
}

static int load(const char *lines)
{
    return load_launch(rs_text_of(lines), 0);
}

static const char *decay_line(size_t index)
{
    text.size = 0;
    process_print(&decays[index].line, test_model("sm"), &text);
    return rs_buffer_string(&text);
}

static void assert_note(const char *words)
{
    for (size_t i = 0; i < c.notes.count; i++)
        if (strstr(c.notes.items[i].text, words))
            return;
    fail_msg("no note says '%s'", words);
}

static void every_option_reaches_its_field(void **state)
{
    (void)state;
    assert_ok(load("set SpinMode=pa; set bw_cut = 1d1/4\nset beampol [-80, 30]\nset frame_id 24\n"
                   "set pure_interference t = + +\nset pure_interference z=0 T\n"
                   "set pure_interference t = + -\nset seed 9007199254740993\n"
                   "set keep_weight_for_polarization_vector ['0', T]\n"
                   "set keep_weight_for_polarization_fermion [L, R]\nset decay_output weighted\n"
                   "set unweighting sequential_global_retry\nset sequential_spin_order 3 2\n"
                   "set density_keep_jacobian .false.\nset density_debug\nset sequential_debug on\n"
                   "set density_tolerance 2*1e-3\nset ms_dir 'a #b'\nset input_format lhe\n"
                   "set run_card cuts.dat\nset run_card MMLL=1k\nset lifetimes T\n"
                   "set curr_dir events\nset keep_all_events 1\n"
                   "set narrow_width_normalization True\nset rescale_incoming True\n"
                   "set alternative_weight Wide: width t=2\nset alternative_weight nospin\n"),
              &err);
    const card_options *o = &c.options;
    assert_int_equal(c.notes.count, 0);
    assert_true(o->spinmode == SPINMODE_PA && o->bw_cut == 2.5 && o->frame_id == 24);
    assert_true(o->has_beampol && o->beampol[0] == -80 && o->beampol[1] == 30);
    assert_true(o->interferences.count == 2 &&
                o->interferences.items[1].sides[0] == helicity_bit(0));
    assert_true(o->interferences.items[0].sides[1] & helicity_bit(-1));
    assert_int_equal(o->seed, 9007199254740993U);
    assert_int_equal(o->vector_weights.items[1].helicities, helicity_bit(2) | helicity_bit(-2));
    assert_string_equal(o->fermion_weights.items[0].label, "-");
    assert_true(o->decay_output == DECAY_OUTPUT_WEIGHTED && o->input_format == INPUT_LHE);
    assert_true(o->unweighting == UNWEIGHTING_GLOBAL_RETRY && o->spin_order[0] == 3);
    assert_true(!o->density_keep_jacobian && o->density_debug && o->sequential_debug);
    assert_true(o->density_tolerance == 2e-3);
    assert_string_equal(o->ms_dir, "a #b");
    assert_string_equal(o->run_card, "cuts.dat");
    assert_true(!strcmp(o->run_settings.items[0].name, "mmll") &&
                o->run_settings.items[0].value == 1000);
    assert_true(o->lifetimes && o->keep_all_events && o->narrow_width_normalisation &&
                o->rescale_incoming && o->alternatives.count == 2);
    assert_string_equal(o->alternatives.items[0], "Wide: width t=2");

    assert_ok(load("set spinmode None\nset cross_section {0:1.5, 1:2}\nset cross_section 1 3\n"
                   "set new_wgt br\nset fixed_order True\n"),
              &err);
    assert_true(o->cross_sections.count == 2 && o->cross_sections.items[1].value == 3);
    assert_true(o->new_wgt == NEW_WGT_BR && o->fixed_order);
}

static void nothing_is_ignored_in_silence(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"set Nevents_for_max_weigth 250\nset nb_sigma 5", "Nevents_for_max_weight, nb_sigma are"},
        {"set max_weight_ps_point 400", "not needed"},
        {"set max_running_process 1", "no helper processes"},
        {"set decay_event_mult 2", "no pools"},
        {"set use_old_dir True", "use_old_dir is not needed"},
        {"set identical_particle_in_prod_and_decay max", "always knows"},
        {"set unweighting two_stage", "run as sequential"},
        {"set density_tolerance 1e-3", "without density_debug"},
        {"set spinmode PA\nset onlyhelicity", "replaces spinmode PA"},
        {"\nw+ > j j", "card, line 2: 'w+ > j j' is not a command and is skipped; a decay line"},
        {"deacy w+ > j j", "did you mean 'decay'?"},
        {"launch\ndecay z > j j", "after the last 'launch'"},
        {"decay t > w+ b, w- > j j", "card, line 1: the sub-decay 'w- > j j' is dropped"},
        {"decay z > l+ l-\ndefine l+ = ta+", "a later 'define' does not change this line"},
        {"set density_keep_jacobian False", "no effect in spinmode madspin"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        assert_ok(load(cases[i][0]), &err);
        assert_note(cases[i][1]);
    }
    assert_true(c.options.density_keep_jacobian);
}

static void bad_cards_are_refused_by_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"#\n\nset spinmod none",
         "card, line 3: unknown option 'spinmod'; did you mean 'spinmode'?"},
        {"set spinmode onshel", "did you mean 'onshell'?"},
        {"set spinmode bridge", "now called 'none'"},
        {"set pure_interference_output weighted", "now called decay_output"},
        {"set fixed_order yes", "neither True nor False"},
        {"set BW_cut 1,5", "'1,5' is not a number"},
        {"set BW_cut 0", "must be positive"},
        {"set BW_cut", "not a number"},
        {"set seed -1", "from 0 to"},
        {"set seed 1.5", "whole number"},
        {"set frame_id 3", "is odd"},
        {"set beampol [120, 0]", "-100 to 100"},
        {"set nb_core many", "not a number"},
        {"set keep_weight_for_polarization_fermion [0]", "'0' is not one of"},
        {"set pure_interference z = T +", "overlap"},
        {"set pure_interference z = T T", "two different sides"},
        {"set spinmode none\nset pure_interference z = 0 T", "needs spin-correlated decays"},
        {"set fixed_order True", "needs spinmode onshell"},
        {"set input_format hepmc", "needs spinmode none"},
        {"import model", "needs a model's name"},
        {"import model sm --bypass", "unexpected '--bypass'"},
        {"define x = e+ \\\n mu+\ndefine y = nope", "card, line 3: unknown particle"},
        {"decay t > w+{0} b", "only in spinmode none"},
        {"decay t{L} > w+ b", "cannot have a polarisation tag"},
        {"decay t t~ > b b~", "must have one parent"},
        {"decay z > x x\ndefine y = e+", "card, line 1: in 'z > x x': unknown particle"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_refused(load(cases[i][0]), &err, cases[i][1]);
    assert_ok(load("set seed 1"), &err);
    assert_refused(card_finish(&c, true, &err), &err, "nothing to decay");
    assert_refused(load_launch((rs_text){"a\nbc\0", 5}, 0), &err, "card, line 2: a zero byte");
}

static void lines_act_in_order(void **state)
{
    (void)state;
    static const char lines[] =
        "import a.lhe\nimport model heft p.dat --bypass_check\n"
        "define decay = e+ e-\ndecay z > decay decay @3\n"
        "decay w+ > late ve\ndefine late = e+\nlaunch -n one\n"
        "import 'b c.lhe'\nset ms_dir=grid\nset run_card mmll 5\n"
        "set global_order_coupling QED=1\ndecay t > w+ b, w+ > u d~\nlaunch";
    assert_ok(load(lines), &err);
    assert_true(c.decay_count == 2 && c.bypass_check && !strcmp(c.param_card, "p.dat"));
    assert_string_equal(decay_line(0), "z > {e+ e-} {e+ e-} @3");
    assert_string_equal(decay_line(1), "w+ > e+ ve");
    assert_ok(load_launch(rs_text_of(lines), 1), &err);
    assert_string_equal(decay_line(0), "z > {e+ e-} {e+ e-} QED<=1 @3");
    assert_string_equal(decay_line(2), "t > w+ b QED<=1, w+ > u d~ QED<=1");

    rs_card_lines split;
    assert_ok(rs_card_split(&split, rs_text_of(lines), &err), &err);
    assert_int_equal(rs_card_launch_count(&split), 2);
    rs_card_paths first = rs_card_find_paths(&split, 0), second = rs_card_find_paths(&split, 1);
    assert_true(!strcmp(first.events, "a.lhe") && !first.ms_dir && !strcmp(first.model, "heft"));
    assert_true(!strcmp(second.events, "b c.lhe") && !strcmp(second.ms_dir, "grid"));
    assert_true(!strcmp(second.param_card, "p.dat") && !second.run_card);
    rs_card_lines_free(&split);
}

static void the_record_holds_what_shapes_the_events(void **state)
{
    (void)state;
    assert_ok(load("import a.lhe\nset seed 5\nset ms_dir x\nset nb_core 2\nset BW_cut=3 # c\n"
                   "decay  z >\te+ e-\nlaunch"),
              &err);
    assert_ok(card_add_decay(&c, "h > b b~", &err), &err);
    assert_ok(card_override(&c, "BW_cut", "4", &err), &err);
    assert_true(c.options.bw_cut == 4);
    text.size = 0;
    card_record(&c, 7, &text);
    assert_string_equal(
        rs_buffer_string(&text),
        "set seed 7\nset BW_cut 3\ndecay z > e+ e-\ndecay h > b b~\nset BW_cut 4\n");
}

static void text_is_decoded_as_it_was_saved(void **state)
{
    (void)state;
#define BYTES(literal)               \
    {                                \
        literal, sizeof(literal) - 1 \
    }
    static const rs_text forms[] = {
        BYTES("a \xc3\xa9\n"),
        BYTES("\xef\xbb\xbf"
              "a\xc2\xa0\xc3\xa9\r\n"),
        BYTES("a \xe9\r\x1a"),
        BYTES("\x1b[1;31ma\x1b[0m \xe9\n"),
        BYTES("\xff\xfe"
              "a\0 \0\xe9\0\r\0\n\0"),
        BYTES("\0a\0 \0\xe9\0\n"),
        BYTES("\xff\xfe\0\0a\0\0\0 \0\0\0\xe9\0\0\0\n\0\0\0"),
    };
    for (size_t i = 0; i < RS_COUNT(forms); i++) {
        text.size = 0;
        assert_ok(rs_decode_text(&text, forms[i], &err), &err);
        assert_string_equal(text.data, forms[0].data);
    }
    text.size = 0;
    assert_ok(rs_decode_text(&text, (rs_text)BYTES("\xfe\xff\xd8\x35\xdc\x67"), &err), &err);
    assert_string_equal(text.data, "\xf0\x9d\x91\xa7");
    assert_refused(rs_decode_text(&text, (rs_text)BYTES("a\0b"), &err), &err, "inside a character");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_option_reaches_its_field),
        cmocka_unit_test(nothing_is_ignored_in_silence),
        cmocka_unit_test(bad_cards_are_refused_by_line),
        cmocka_unit_test(lines_act_in_order),
        cmocka_unit_test(the_record_holds_what_shapes_the_events),
        cmocka_unit_test(text_is_decoded_as_it_was_saved),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    card_free(&c);
    rs_buffer_free(&text);
    return failures;
}
