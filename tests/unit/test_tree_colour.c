/* The colour algebra against the known invariants of SU(3). */
#include "amplitude/colour_basis.h"
#include "proto/support/alloc.h"
#include "support/check.h"

/* The sum over colours of the square of a product, by way of an orthonormal basis. */
static double squared(const tensor_factor *factors, size_t factor_count, const int *colours)
{
    arena memory = {0};
    colour_algebra algebra = {.memory = &memory};
    size_t particle_count = 0;
    while (colours[particle_count])
        particle_count++;
    colour_tensor tensor;
    double complex phase;
    rs_error err;
    assert_ok(colour_of_term(&tensor, &phase, &algebra, &(tensor_term){1, factor_count, factors},
                             colours, particle_count, &err),
              &err);
    colour_basis basis = {0};
    colour_basis_express(&basis, &algebra, &tensor);
    colour_combination *rows;
    double norm = colour_basis_orthonormal(&rows, &basis, &memory) ? rows->shares->weight : 0;
    arena_free(&memory);
    return norm * norm;
}

static void invariants_have_their_values(void **state)
{
    (void)state;
    const struct {
        double want;
        int colours[5];
        tensor_factor factors[2];
    } cases[] = {
        {24, {8, 8, 8}, {{TENSOR_F, 3, {1, 2, 3}, NULL}}},
        {40.0 / 3, {8, 8, 8}, {{TENSOR_D, 3, {1, 2, 3}, NULL}}},
        {7.0 / 3, {8, 8, 8}, {{TENSOR_TRACE, 3, {1, 2, 3}, NULL}}},
        {4, {8, 3, -3}, {{TENSOR_T, 3, {1, 2, 3}, NULL}}},
        {16.0 / 3, {8, 8, 3, -3}, {{TENSOR_T, 4, {1, 2, 3, 4}, NULL}}},
        {20, {8, 6, -6}, {{TENSOR_T6, 3, {1, 2, 3}, NULL}}},
        {6, {6, -3, -3}, {{TENSOR_K6, 3, {1, 2, 3}, NULL}}},
        {6, {3, 3, 3}, {{TENSOR_EPSILON, 3, {1, 2, 3}, NULL}}},
        {8, {8, 8}, {{TENSOR_IDENTITY, 2, {1, 2}, NULL}}},
        {0, {8}, {{TENSOR_T, 3, {1, -1, -1}, NULL}}},
        {16.0 / 3, {3, -3}, {{TENSOR_T, 4, {-1, -1, 1, 2}, NULL}}},
        {72, {8, 8}, {{TENSOR_F, 3, {1, -1, -2}, NULL}, {TENSOR_F, 3, {2, -1, -2}, NULL}}},
        {0, {8, 8}, {{TENSOR_F, 3, {1, -1, -2}, NULL}, {TENSOR_D, 3, {2, -1, -2}, NULL}}},
        {600.0 / 9,
         {6, -6},
         {{TENSOR_T6, 3, {-1, 1, -2}, NULL}, {TENSOR_T6, 3, {-1, -2, 2}, NULL}}},
        {0, {6, 3}, {{TENSOR_K6, 3, {1, -1, -2}, NULL}, {TENSOR_EPSILON, 3, {-1, -2, 2}, NULL}}},
        {12,
         {3, -3},
         {{TENSOR_EPSILON, 3, {1, -1, -2}, NULL}, {TENSOR_EPSILON_BAR, 3, {2, -1, -2}, NULL}}},
        {8, {8, 3, 3, 3}, {{TENSOR_T, 3, {1, 2, -1}, NULL}, {TENSOR_EPSILON, 3, {-1, 3, 4}, NULL}}},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_near(
            squared(cases[i].factors, cases[i].factors[1].index_count ? 2 : 1, cases[i].colours),
            cases[i].want, 1e-12);
}

static void refuses_a_structure_that_does_not_fit_its_particles(void **state)
{
    (void)state;
    const tensor_factor generator = {TENSOR_T, 3, {3, 2, 1}, NULL};
    const int colours[][4] = {{-3, 3, 1, 1}, {-6, 6, 8, 1}, {-3, 3, 8, 8}};
    for (size_t i = 0; i < RS_COUNT(colours); i++) {
        arena memory = {0};
        colour_tensor tensor;
        double complex phase;
        rs_error err;
        assert_refused(colour_of_term(&tensor, &phase, &(colour_algebra){.memory = &memory},
                                      &(tensor_term){1, 1, &generator}, colours[i], 4, &err),
                       &err, "does not fit");
        arena_free(&memory);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(invariants_have_their_values),
        cmocka_unit_test(refuses_a_structure_that_does_not_fit_its_particles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
