/* Which subprocess an event is taken for, and which of its lines is which leg. */
#include "match/matching.h"
#include "support/check.h"
#include "support/job_setup.h"

static matcher *finder;
static lhe_event event;
static const event_match *match;
static production legs;
static rs_error err;

static int free_matcher(void **state)
{
    (void)state;
    matcher_free(finder);
    finder = NULL;
    lhe_event_free(&event);
    event = (lhe_event){0};
    return 0;
}

/* Top quarks are the open legs. */
static void start(const char *lines)
{
    free_matcher(NULL);
    matcher_settings settings = {.open_count = 2, .open_pdgs = (int[]){6, -6}};
    job_setup *setup = test_setup(lines, "decay t > w+ b\n", "");
    assert_ok(matcher_create(&finder, &setup->models, &settings, &err), &err);
}

/* The first two are incoming, the first along +z. */
static void set_event(const int *pdgs)
{
    event.particle_count = 0;
    for (size_t i = 0; pdgs[i]; i++) {
        lhe_particle *p = lhe_event_append(&event);
        p->pdg = pdgs[i];
        p->status = i < 2 ? STATUS_INCOMING : STATUS_FINAL;
        p->momentum = (vec4){.e = 500 + (double)i, .z = i == 0 ? 500 : -500};
    }
}

static int find(void)
{
    return matcher_find(finder, &event, &match, &legs, &err);
}

#define SET_EVENT(...) set_event((const int[]){__VA_ARGS__, 0})
#define assert_lines(...) \
    assert_memory_equal(match->lines, ((uint8_t[]){__VA_ARGS__}), sizeof((uint8_t[]){__VA_ARGS__}))

static void legs_take_the_order_of_the_process_line(void **state)
{
    (void)state;
    start("u u~ > t t~ g");
    SET_EVENT(-2, 2, 21, -6, 6);
    assert_ok(find(), &err);
    assert_lines(1, 0, 4, 3, 2);
    assert_int_equal(match->open, 1 << 2 | 1 << 3);
    assert_int_equal(legs.amplitude->state_count, 4);
    for (size_t leg = 0; leg < legs.leg_count; leg++)
        assert_true(legs.momenta[leg].e == 500 + match->lines[leg]);

    const event_match *first = match;
    assert_ok(find(), &err);
    assert_ptr_equal(match, first);
}

static void an_nlo_line_allows_one_more_parton(void **state)
{
    (void)state;
    start("u u~ > t t~ [QCD]");
    SET_EVENT(2, 21, 6, -6, 2);
    assert_ok(find(), &err);
    assert_int_equal(match->kind, AMPLITUDE_TREE);
    SET_EVENT(2, -2, 6, -6, 21, 21);
    assert_refused(find(), &err, "is not an event that the process");
    start("u u~ > t t~");
    SET_EVENT(2, 21, 6, -6, 2);
    assert_refused(find(), &err, "is not an event that the process");
}

static void recorded_helicities_choose_between_tagged_legs(void **state)
{
    (void)state;
    start("u u~ > z{0} z{T}");
    SET_EVENT(2, -2, 23, 23);
    for (uint8_t longitudinal = 2; longitudinal < 4; longitudinal++) {
        event.particles[longitudinal].spin = 0;
        event.particles[5 - longitudinal].spin = 1;
        assert_ok(find(), &err);
        assert_int_equal(match->lines[2], longitudinal);
    }
}

static void a_chain_takes_the_pair_at_the_pole_unless_mothers_say_otherwise(void **state)
{
    (void)state;
    start("u u~ > z e+ e-, z > e+ e-");
    SET_EVENT(2, -2, -11, 11, -11, 11);
    static const vec4 momenta[] = {
        {.e = 10, .x = 10}, {.e = 45.6, .z = 45.6}, {.e = 45.6, .z = -45.6}, {.e = 20, .y = 20}};
    for (size_t i = 0; i < 4; i++)
        event.particles[2 + i].momentum = momenta[i];
    assert_ok(find(), &err);
    assert_lines(0, 1, 4, 3, 2, 5);

    *lhe_event_append(&event) = (lhe_particle){.pdg = 23, .status = STATUS_DECAYED};
    event.particles[2].mothers[0] = event.particles[5].mothers[0] = 7;
    assert_ok(find(), &err);
    assert_lines(0, 1, 2, 5, 4, 3);
}

static void without_lines_an_event_is_its_own_process(void **state)
{
    (void)state;
    start(NULL);
    SET_EVENT(21, 21, 6, -6);
    assert_ok(find(), &err);
    assert_int_equal(legs.amplitude->state_count, 4);
    SET_EVENT(21, 21, 6, -5);
    assert_refused(find(), &err, "does not conserve charge");
    SET_EVENT(21, 21, 6, -6, 1000022);
    assert_refused(find(), &err, "has the particle 1000022");
    SET_EVENT(21, 21, 6, -2);
    assert_refused(find(), &err, "has no tree diagram");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(legs_take_the_order_of_the_process_line),
        cmocka_unit_test(an_nlo_line_allows_one_more_parton),
        cmocka_unit_test(recorded_helicities_choose_between_tagged_legs),
        cmocka_unit_test(a_chain_takes_the_pair_at_the_pole_unless_mothers_say_otherwise),
        cmocka_unit_test(without_lines_an_event_is_its_own_process),
    };
    return cmocka_run_group_tests(tests, NULL, free_matcher);
}
