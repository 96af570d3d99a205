/* The mass maps, against two-body kinematics, for events that move along the beam. */
#include "decay/mass_map.h"
#include "support/check.h"

typedef struct {
    production event;
    mass_map map;
    double masses[MAX_LEGS];
    vec4 cm[MAX_LEGS], moved[MAX_LEGS];
} mapped_event;

static vec4 on_shell(double mass, double x, double y, double z)
{
    return (vec4){sqrt(mass * mass + x * x + y * y + z * z), x, y, z};
}

/* `final` sum to zero three-momentum. */
static void open_event(mapped_event *e, mass_map_kind kind, const vec4 *final, size_t count)
{
    double half = sum_of_legs(final, leg_range(0, count)).e / 2;
    e->event.incoming_count = 2;
    e->event.leg_count = 2 + count;
    for (size_t leg = 0; leg < 2 + count; leg++) {
        vec4 p = leg < 2 ? (vec4){half, 0, 0, leg ? -half : half} : final[leg - 2];
        e->event.masses[leg] = vec4_mass(p);
        e->event.momenta[leg] = e->moved[leg] = vec4_from_rest(p, on_shell(1, 0, 0, 0.75), 1);
    }
    production_to_rest(&e->event, e->cm, e->masses);
    mass_map_prepare(&e->map, kind, &e->event, e->cm, e->masses);
}

/* Returns J^P. The event must then conserve momentum, with `leg` at its new mass. */
static double move(mapped_event *e, size_t leg, double mass)
{
    e->masses[leg] = mass;
    double jacobian = mass_map_apply(&e->map, e->masses, e->cm);
    if (jacobian == 0)
        return 0;
    mass_map_to_file_frame(&e->map, e->cm, e->moved);
    vec4 missing = vec4_sub(sum_of_legs(e->moved, leg_range(0, 2)),
                            sum_of_legs(e->moved, leg_range(2, e->event.leg_count)));
    assert_near(fabs(missing.e) + sqrt(vec4_dot3(missing, missing)), 0, 1e-9);
    assert_close(vec4_mass(e->moved[leg]), mass, 1e-12);
    return jacobian;
}

static void test_a_pair_has_the_ratio_of_its_momenta(void **state)
{
    (void)state;
    mapped_event e = {0};
    vec4 pair[] = {on_shell(173, 30, 0, 40), on_shell(173, -30, 0, -40)};
    double energy = 2 * pair[0].e;
    open_event(&e, MASS_MAP_FINAL_STATE, pair, 2);
    assert_close(mass_map_kinetic_energy(&e.map, 2), energy - 346, 1e-10);
    assert_close(move(&e, 2, 160), two_body_momentum(energy, 160, 173) / 50, 1e-10);
    assert_memory_equal(e.moved, e.event.momenta, 2 * sizeof(vec4));
    assert_true(move(&e, 2, energy - 173.001) > 0);
    assert_true(move(&e, 2, energy - 172.999) == 0);
}

static void test_a_recorded_resonance_keeps_its_mass(void **state)
{
    (void)state;
    mapped_event e = {.event = {.resonance_count = 1, .resonances = {014}}};
    vec4 final[] = {on_shell(80, 60, 0, 10), on_shell(5, -20, 50, 0), on_shell(173, -40, -50, -10)};
    open_event(&e, MASS_MAP_FINAL_STATE, final, 3);
    double top = vec4_mass(sum_of_legs(final, 03));
    assert_close(move(&e, 2, 90), two_body_momentum(top, 90, 5) / two_body_momentum(top, 80, 5),
                 1e-9);
    assert_close(vec4_mass(sum_of_legs(e.moved, 014)), top, 1e-12);
    assert_close(e.moved[4].e, e.event.momenta[4].e, 1e-12);
}

static void test_incoming_partons_follow_a_lone_parent_up_to_their_beams(void **state)
{
    (void)state;
    mapped_event e = {.event.largest_rescaling = 1.2};
    open_event(&e, MASS_MAP_INCOMING, &(vec4){91, 0, 0, 0}, 1);
    assert_close(move(&e, 2, 100), 1, 0);
    for (size_t leg = 0; leg < 3; leg++)
        assert_close(e.moved[leg].z, e.event.momenta[leg].z * 100 / 91, 1e-9);
    assert_true(move(&e, 2, 110) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_pair_has_the_ratio_of_its_momenta),
        cmocka_unit_test(test_a_recorded_resonance_keeps_its_mass),
        cmocka_unit_test(test_incoming_partons_follow_a_lone_parent_up_to_their_beams),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
