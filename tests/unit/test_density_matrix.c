/* Observables of spin states whose values are known in closed form. */
#include "report/spin_json.h"
#include "support/check.h"

static spin_state pure_state(const size_t *dimensions, size_t count, const double complex *vector,
                             double complex *room)
{
    spin_state state = {.count = count, .size = 1, .rho = room};
    for (size_t k = 0; k < count; k++)
        state.size *= state.dimensions[k] = dimensions[k];
    for (size_t a = 0; a < state.size; a++)
        for (size_t b = 0; b < state.size; b++)
            room[a * state.size + b] = vector[a] * conj(vector[b]);
    spin_normalise(&state);
    return state;
}

/* A singlet with probability `p`, and white noise otherwise. */
static spin_state werner_state(double p, double complex room[16])
{
    spin_state state = pure_state((size_t[]){2, 2}, 2, (double complex[]){0, 1, -1, 0}, room);
    for (size_t i = 0; i < 16; i++)
        room[i] = p * room[i] + (i % 5 ? 0 : (1 - p) / 4);
    return state;
}

static void werner_states_have_their_known_measures(void **unused)
{
    (void)unused;
    for (int tenths = 0; tenths <= 10; tenths++) {
        double p = tenths / 10.0, large = (1 + 3 * p) / 4, small = (1 - p) / 4;
        double complex room[16];
        spin_state state = werner_state(p, room);
        matrix3 correlation = spin_correlation(&state);
        for (size_t i = 0; i < 9; i++)
            assert_near(correlation.at[i / 3][i % 3], i % 4 ? 0 : -p, 1e-14);
        assert_near(spin_purity(&state), (1 + 3 * p * p) / 4, 1e-14);
        assert_near(spin_entropy(&state),
                    -large * log2(large) - (small > 0 ? 3 * small * log2(small) : 0), 1e-12);
        assert_near(spin_concurrence(&state), fmax(0, (3 * p - 1) / 2), 1e-12);
        assert_near(spin_negativity(&state, 0), fmax(0, (3 * p - 1) / 4), 1e-12);
        assert_near(spin_chsh(&correlation), 2 * M_SQRT2 * p, 1e-12);
    }
}

static double complex random_complex(random_stream *random)
{
    double re = random_uniform(random) - 0.5;
    return CMPLX(re, random_uniform(random) - 0.5);
}

static void pure_qubit_pairs_follow_their_determinant(void **unused)
{
    (void)unused;
    random_stream random = random_open(1, 0, RANDOM_TABLES);
    for (int trial = 0; trial < 200; trial++) {
        double complex v[4], room[16];
        double norm = 0;
        for (size_t i = 0; i < 4; i++) {
            v[i] = random_complex(&random);
            norm += creal(v[i] * conj(v[i]));
        }
        spin_state state = pure_state((size_t[]){2, 2}, 2, v, room);
        double concurrence = 2 * cabs(v[0] * v[3] - v[1] * v[2]) / norm;
        matrix3 correlation = spin_correlation(&state);
        assert_near(spin_concurrence(&state), concurrence, 1e-10);
        assert_near(spin_negativity(&state, 1), concurrence / 2, 1e-12);
        assert_near(spin_chsh(&correlation), 2 * sqrt(1 + concurrence * concurrence), 1e-12);
        assert_near(spin_entropy(&state), 0, 1e-12);
    }
}

static void singlets_of_any_spin_are_invariant_and_maximally_entangled(void **unused)
{
    (void)unused;
    random_stream random = random_open(2, 0, RANDOM_TABLES);
    for (size_t n = 2; n <= MAX_SPIN_STATES; n++) {
        double complex vector[SPIN_MAX_PAIR] = {0}, room[SPIN_MAX_PAIR * SPIN_MAX_PAIR];
        for (size_t a = 0; a < n; a++)
            vector[a * n + n - 1 - a] = a % 2 ? -1 : 1;
        spin_state state = pure_state((size_t[]){n, n}, 2, vector, room);
        rotation_matrix turn = rotation_to_matrix(rotation_draw(&random));
        spin_rotate(&state, 0, &turn);
        spin_rotate(&state, 1, &turn);

        double s = (double)(n - 1) / 2;
        matrix3 correlation = spin_correlation(&state);
        for (size_t i = 0; i < 9; i++)
            assert_near(correlation.at[i / 3][i % 3], i % 4 ? 0 : -(s + 1) / (3 * s), 1e-13);
        assert_near(spin_negativity(&state, 0), s, 1e-12);
        double complex half[SPIN_MAX_PAIR];
        spin_state single = spin_reduce(&state, (size_t[]){1}, 1, half);
        assert_near(spin_entropy(&single), log2((double)n), 1e-12);
    }
}

static void a_rotation_turns_polarisation_and_alignment(void **unused)
{
    (void)unused;
    random_stream random = random_open(3, 0, RANDOM_TABLES);
    for (size_t trial = 0; trial < 100; trial++) {
        size_t n = 2 + trial % 4;
        double complex highest[MAX_SPIN_STATES] = {0}, room[SPIN_MAX_PAIR];
        highest[n - 1] = 1;
        spin_state state = pure_state(&n, 1, highest, room);
        rotation_matrix turn = rotation_to_matrix(rotation_draw(&random));
        spin_rotate(&state, 0, &turn);

        double s = (double)(n - 1) / 2, axis[3] = {turn.z.x, turn.z.y, turn.z.z}, polarisation[3];
        spin_polarisation(&state, polarisation);
        matrix3 alignment = spin_alignment(&state);
        for (size_t i = 0; i < 3; i++) {
            assert_near(polarisation[i], axis[i], 1e-13);
            for (size_t j = 0; j < 3; j++)
                assert_near(alignment.at[i][j],
                            s * (s - 0.5) * (axis[i] * axis[j] - (i == j) / 3.0), 1e-13);
        }
    }
}

static void reducing_picks_and_orders_particles(void **unused)
{
    (void)unused;
    /* The product of helicities +1/2, 0 and -1/2. */
    double complex vector[12] = {0}, room[144], reduced[36];
    vector[1 * 6 + 1 * 2 + 0] = 1;
    spin_state state = pure_state((size_t[]){2, 3, 2}, 3, vector, room);
    spin_state pair = spin_reduce(&state, (size_t[]){2, 0}, 2, reduced);
    assert_near(creal(pair.rho[1 * 4 + 1]), 1, 0);
    assert_near(spin_correlation(&pair).at[2][2], -1, 1e-15);
    pair = spin_reduce(&state, (size_t[]){1, 0}, 2, reduced);
    assert_int_equal(pair.size, 6);
    assert_near(creal(pair.rho[3 * 6 + 3]), 1, 0);
}

static void what_needs_a_positive_matrix_is_undefined_without_one(void **unused)
{
    (void)unused;
    double complex room[16];
    spin_state state = werner_state(1.2, room);
    assert_true(isnan(spin_entropy(&state)));
    assert_true(isnan(spin_concurrence(&state)));
    room[1] = room[4] = NAN;
    assert_true(isnan(spin_negativity(&state, 0)));
}

static double first_pair_value(const json_t *description, const char *key)
{
    const json_t *pair = json_array_get(json_object_get(description, "pairs"), 0);
    return json_number_value(json_object_get(pair, key));
}

static void the_error_of_a_signed_average_is_the_standard_error(void **unused)
{
    (void)unused;
    enum {
        EVENTS = 20000
    };
    double complex room[16];
    spin_state state = werner_state(0, room);
    spin_average *average = spin_average_create(&state);
    random_stream random = random_open(4, 0, RANDOM_TABLES);
    double weights = 0, sum = 0;
    for (uint64_t event = 0; event < EVENTS; event++) {
        double p = 0.5 + 0.5 * random_uniform(&random), weight = event % 5 ? 2 : -2;
        werner_state(p, room);
        spin_average_add(average, event, weight, room, &(spin_markers){{-p}});
        weights += weight;
        sum += weight * p;
    }
    json_t *mean = spin_average_describe(average, SPIN_BASIS_BEAM);
    const json_t *errors = json_object_get(mean, "errors");
    double error = 0.5 / sqrt(12) * 2 * sqrt(EVENTS) / weights;
    assert_near(first_pair_value(mean, "D"), -sum / weights, 1e-12);
    assert_near(first_pair_value(mean, "concurrence"), (3 * sum / weights - 1) / 2, 1e-12);
    assert_close(first_pair_value(errors, "D"), error, 0.3); /* 64 blocks give it to 9% */
    assert_close(first_pair_value(errors, "concurrence"), 1.5 * first_pair_value(errors, "D"),
                 1e-6);
    json_decref(mean);
    spin_average_free(average);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(werner_states_have_their_known_measures),
        cmocka_unit_test(pure_qubit_pairs_follow_their_determinant),
        cmocka_unit_test(singlets_of_any_spin_are_invariant_and_maximally_entangled),
        cmocka_unit_test(a_rotation_turns_polarisation_and_alignment),
        cmocka_unit_test(reducing_picks_and_orders_particles),
        cmocka_unit_test(what_needs_a_positive_matrix_is_undefined_without_one),
        cmocka_unit_test(the_error_of_a_signed_average_is_the_standard_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
