/* The bound on the mass weight and the rules that depart from it, for u u~ > t t~ g. */
#include <stdlib.h>

#include "decay/mass_weight.h"
#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/models.h"
#include "support/tree_points.h"

static const double top = 173, top_width = 1.4915;
static const char *const plain = "u u~ > t t~ g", *const no_poles = "u u~ > t t~ g / t";

typedef struct {
    amplitude *amp;
    mass_window window;
    decay_table table;
    decay_settings settings;
    decayer *engine;
    decay_task task;
    parent_state parents[2];
    vec4 cm[MAX_LEGS], projected[MAX_LEGS];
    event_state event;
} fixture;

typedef struct {
    const char *line, *slha;
    double gap, kinetic_energy; /* m(t g) and sqrt(s), above their thresholds */
    bool legacy_weight;
} event_spec;

static vec4 two_body(double parent, double first, double second, double sign, double angle)
{
    double p = sign * two_body_momentum(parent, first, second);
    return (vec4){hypot(p, sign > 0 ? first : second), p * sin(angle), 0, p * cos(angle)};
}

static production make_event(const amplitude *amp, const event_spec *spec)
{
    double pair = top + spec->gap, energy = 2 * top + spec->kinetic_energy;
    vec4 both = two_body(energy, pair, top, 1, 1.1);
    return (production){.amplitude = amp,
                        .incoming_count = 2,
                        .leg_count = 5,
                        .momenta = {two_body(energy, 0, 0, 1, 0), two_body(energy, 0, 0, -1, 0),
                                    vec4_from_rest(two_body(pair, top, 0, 1, 2.3), both, pair),
                                    two_body(energy, pair, top, -1, 1.1),
                                    vec4_from_rest(two_body(pair, top, 0, -1, 2.3), both, pair)},
                        .masses = {0, 0, top, top, 0},
                        .alpha_s = 0.118};
}

/* With its bound built. The tops decay at a rate that does not depend on their mass. */
static fixture *open_event(event_spec spec)
{
    fixture *f = rs_alloc(1, sizeof *f);
    f->amp = tree_from_line(test_model_with("sm", spec.slha ? spec.slha : ""), spec.line, 014);
    f->window = window_create(top, top_width, 15);
    f->table = (decay_table){.window = &f->window, .shape = LINE_SHAPE_EXACT, .lightest = 85};
    for (size_t bin = 0; bin < MASS_BINS; bin++)
        f->table.bin_rates[bin] = f->window.angles[bin + 1] - f->window.angles[bin];
    f->settings.legacy_weight = spec.legacy_weight;
    f->engine = decayer_create();
    f->engine->settings = &f->settings;
    f->task = (decay_task){.event = make_event(f->amp, &spec),
                           .parent_count = 2,
                           .parents = {{2, &f->table}, {3, &f->table}}};
    f->event =
        (event_state){&f->task, f->parents, .trial = {.cm = f->cm, .projected = f->projected}};
    production_to_rest(&f->task.event, f->cm, f->event.trial.masses);
    for (size_t k = 0; k < 2; k++)
        f->parents[k] =
            (parent_state){&f->event, &f->task.parents[k], &f->table, .event_mass = top};
    mass_weight_plan(f->engine, &f->event);
    mass_weight_prepare(f->engine, &f->event, 1);
    assert_null(f->engine->first_failed);
    return f;
}

static void close_event(fixture *f)
{
    decayer_destroy(f->engine);
    amplitude_free(f->amp);
    free(f);
}

typedef struct {
    double jacobian, rate; /* J^P and Tr rho */
    double proposal;       /* the density of the masses, over the Breit-Wigners' */
    double passes[2];      /* the chances of passing the two tests; above 1 if a bound fails */
} weighed_trial;

static weighed_trial draw_trial(fixture *f, random_stream *random)
{
    weighed_trial trial = {.proposal = 1};
    double *masses = f->event.trial.masses;
    size_t bins[2];
    for (size_t k = 0; k < 2; k++) {
        const double *sums = f->parents[k].cumulative_rates;
        size_t bin = bins[k] = pick_from_running_sums(sums, MASS_BINS, random_uniform(random));
        masses[2 + k] = window_draw(&f->window, bin, random_uniform(random));
        trial.proposal *= (sums[bin] - (bin ? sums[bin - 1] : 0)) / f->table.bin_rates[bin];
    }
    double tested = trial.jacobian = mass_map_apply(&f->event.scan->map, masses, f->cm);
    if (tested == 0)
        return trial;
    bound_test test = bound_on_jacobian(f->event.bound, bins, f->cm, 1, &tested);
    trial.passes[0] = tested / test.threshold;
    if (f->event.mode != MODE_OFF_SHELL_RATE)
        return trial;
    amplitude_points points = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        points.alpha_s[lane] = f->task.event.alpha_s;
        for (size_t leg = 0; leg < 5; leg++)
            lane_vec4_set(&points.momenta[leg], lane, f->cm[leg]);
    }
    trial.rate = tree_squared(f->amp, &points, 0);
    trial.passes[1] = trial.rate / bound_on_rate(f->event.bound, bins, f->cm, 1).threshold;
    return trial;
}

/* Far from threshold, beside the pole of t* > t g, at threshold, and there with a soft gluon. */
static void test_the_bound_holds_and_cancels_out_of_the_distribution(void **state)
{
    (void)state;
    const event_spec specs[] = {{plain, .gap = 150, .kinetic_energy = 400},
                                {plain, .gap = 12, .kinetic_energy = 200},
                                {no_poles, .gap = 6, .kinetic_energy = 10},
                                {no_poles, .gap = 1, .kinetic_energy = 2}};
    random_stream random = random_open(1, 0, RANDOM_DECAY);
    for (size_t i = 0; i < RS_COUNT(specs); i++) {
        fixture *f = open_event(specs[i]);
        assert_int_equal(f->event.verdict, MASSES_FULL);
        double constant = 0, passed = 0, count = 2000;
        for (int n = 0; n < count; n++) {
            weighed_trial trial = draw_trial(f, &random);
            if (trial.jacobian == 0)
                continue;
            assert_true(trial.passes[0] <= 1 && trial.passes[1] <= 1);
            double chance = trial.passes[0] * trial.passes[1];
            double ratio = trial.proposal * chance / (trial.jacobian * trial.rate);
            constant = constant > 0 ? constant : ratio;
            assert_close(ratio, constant, 1e-9);
            passed += chance;
        }
        assert_true(passed / count > 1e-3);
        close_event(f);
    }
}

static bound_test test_at_the_poles(const fixture *f)
{
    static const size_t bins[] = {MASS_BINS / 2, MASS_BINS / 2};
    return bound_on_rate(f->event.bound, bins, f->cm, 0.5);
}

static void test_a_pilot_trial_raises_the_bound_and_is_not_kept(void **state)
{
    (void)state;
    fixture *f = open_event((event_spec){no_poles, .gap = 1, .kinetic_energy = 2});
    double rate = 3 * test_at_the_poles(f).bound;
    assert_false(bound_accepts_rate(f->event.bound, test_at_the_poles(f), rate));
    assert_true(test_at_the_poles(f).bound > rate);
    close_event(f);
}

static void test_a_long_run_of_rejections_lowers_the_bound(void **state)
{
    (void)state;
    fixture *f = open_event((event_spec){plain, .gap = 150, .kinetic_energy = 400});
    double first = test_at_the_poles(f).bound, rate = 1e-6 * first;
    for (int n = 0; n < 1000; n++)
        assert_false(bound_accepts_rate(f->event.bound, test_at_the_poles(f), rate));
    double lowered = test_at_the_poles(f).bound;
    assert_true(lowered > rate && lowered < 1e-4 * first);
    assert_true(bound_accepts_rate(f->event.bound, test_at_the_poles(f), lowered));
    close_event(f);
}

/* The squared propagator of t* > t g can grow by (2 gap / width)^2, which is 1500 at 28.9 GeV. */
static void test_poles_get_their_verdicts(void **state)
{
    (void)state;
    const event_spec specs[] = {{plain, NULL, 28, 300, false},
                                {plain, NULL, 30, 300, false},
                                {plain, "DECAY 6 0\n", 8, 300, false},
                                {plain, "DECAY 6 0\n", 150, 300, false}};
    const mass_verdict verdicts[] = {MASSES_FULL, MASSES_BARRED_POLE, MASSES_STABLE_POLE,
                                     MASSES_FULL};
    for (size_t i = 0; i < RS_COUNT(specs); i++) {
        fixture *f = open_event(specs[i]);
        assert_int_equal(f->event.verdict, verdicts[i]);
        assert_int_equal(f->event.mode == MODE_OFF_SHELL_RATE, verdicts[i] != MASSES_STABLE_POLE);
        close_event(f);
    }
}

/* The event's bound has an eikonal power, which must go with the rate. */
static void test_an_event_that_gives_up_draws_the_masses_of_madspin_v1(void **state)
{
    (void)state;
    event_spec spec = {no_poles, .gap = 1, .kinetic_energy = 2};
    fixture *f = open_event(spec);
    spec.legacy_weight = true;
    fixture *legacy = open_event(spec);
    f->event.counts.decay_trials = 5000001;
    mass_weight_restart(f->engine, &f->event);
    assert_int_equal(f->event.verdict, MASSES_GAVE_UP);
    assert_int_equal(f->event.mode, legacy->event.mode);

    /* The masses of both, each weighed by its chance of passing. */
    fixture *both[] = {f, legacy};
    double means[2];
    for (size_t i = 0; i < 2; i++) {
        random_stream random = random_open(1, i, RANDOM_DECAY);
        double sum = 0, total = 0;
        for (int n = 0; n < 20000; n++) {
            double chance = draw_trial(both[i], &random).passes[0];
            sum += chance * both[i]->event.trial.masses[2];
            total += chance;
        }
        means[i] = sum / total;
        close_event(both[i]);
    }
    assert_near(means[0], means[1], 0.4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_bound_holds_and_cancels_out_of_the_distribution),
        cmocka_unit_test(test_a_pilot_trial_raises_the_bound_and_is_not_kept),
        cmocka_unit_test(test_a_long_run_of_rejections_lowers_the_bound),
        cmocka_unit_test(test_poles_get_their_verdicts),
        cmocka_unit_test(test_an_event_that_gives_up_draws_the_masses_of_madspin_v1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
