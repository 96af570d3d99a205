/* The LHAPDF6 reader, its interpolation, the ratios for an event, and the built-in fit. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pdf/beams.h"
#include "pdf/builtin.h"
#include "pdf/lhagrid.h"
#include "proto/support/alloc.h"
#include "support/check.h"

typedef double density_function(int flavour, double x, double q);

static const int FLAVOURS[] = {-2, -1, 1, 2, 21};

static double smooth(int flavour, double x, double q)
{
    return pow(x, -0.3 + 0.02 * flavour) * pow(1 - x, 6 - 0.1 * flavour) * pow(log(q), 0.7);
}

/* Linear in each logarithm, which the interpolation reproduces exactly. */
static double bilinear(int flavour, double x, double q)
{
    return (flavour - log(x)) * (1 + log(q));
}

static double changes_sign(int flavour, double x, double q)
{
    (void)flavour, (void)q;
    return (0.3 - x) * (1.2 + sin(40 * x));
}

/* Two subgrids that meet at 10 GeV; the upper one is scaled by `step`. */
static void write_grid(rs_buffer *text, density_function *xf, double step)
{
    enum {
        X_COUNT = 160,
        Q_COUNT = 14
    };
    double xs[X_COUNT];
    for (int i = 0; i < X_COUNT; i++)
        xs[i] = i < 70 ? 1e-5 * pow(1e4, i / 70.0) : 1 - 0.9 * (X_COUNT - 1 - i) / (X_COUNT - 71);
    rs_buffer_puts(text, "PdfType: central\nFormat: lhagrid1\n---\n");
    for (int part = 0; part < 2; part++) {
        double qs[Q_COUNT];
        for (int i = 0; i < X_COUNT; i++)
            rs_buffer_printf(text, "%.16e%c", xs[i], i + 1 < X_COUNT ? ' ' : '\n');
        for (int i = 0; i < Q_COUNT; i++) {
            qs[i] = (part ? 10 : 2) * pow(part ? 100 : 5, (double)i / (Q_COUNT - 1));
            rs_buffer_printf(text, "%.16e%c", qs[i], i + 1 < Q_COUNT ? ' ' : '\n');
        }
        rs_buffer_puts(text, "-2 -1 1 2 0\n");
        for (size_t i = 0; i < (size_t)X_COUNT * Q_COUNT * RS_COUNT(FLAVOURS); i++)
            rs_buffer_printf(text, "%.15e%c",
                             xf(FLAVOURS[i % 5], xs[i / 5 / Q_COUNT], qs[i / 5 % Q_COUNT]) *
                                 (part ? step : 1),
                             i % 5 < 4 ? ' ' : '\n');
        rs_buffer_puts(text, "---\n");
    }
}

static pdf_grid *read_text(rs_buffer *text)
{
    pdf_grid *grid;
    rs_error err;
    assert_ok(lhagrid_read(&grid, (rs_text){text->data, text->size}, (rs_text){0}, &err), &err);
    rs_buffer_free(text);
    return grid;
}

static pdf_grid *grid_of(density_function *xf, double step)
{
    rs_buffer text = {0};
    write_grid(&text, xf, step);
    return read_text(&text);
}

static pdf_grid *shared_set(const char *name)
{
    char path[512], block[1 << 14];
    snprintf(path, sizeof path, TEST_DATA "/../../../shared/pdf/%s/%s_0000.dat", name, name);
    FILE *file = fopen(path, "rb");
    if (!file) {
        print_message("skipped the comparisons with %s, which ../shared/pdf lacks\n", name);
        skip();
        return NULL;
    }
    rs_buffer text = {0};
    for (size_t size; (size = fread(block, 1, sizeof block, file));)
        rs_buffer_append(&text, block, size);
    fclose(file);
    return read_text(&text);
}

static double xf_at(const pdf_grid *grid, int flavour, double x, double q)
{
    pdf_curve curve;
    pdf_curve_start(&curve, grid, flavour, q);
    return pdf_curve_at(&curve, log(x));
}

static pdf_beams beams_of(const pdf_grid *grid, const pdf_grid *builtin, int first, int second)
{
    return (pdf_beams){{{grid, first, 1000}, {grid, second, 1000}}, builtin};
}

static void values_equal_those_of_lhapdf(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        double xf[3];
    } sets[] = {{"NNPDF23_lo_as_0130_qed", {4.6233063, 0.33135366, 1.9721756}},
                {"NNPDF31_nnlo_as_0118_luxqed", {4.8569753, 0.34071114, 2.0170015}}};
    for (size_t i = 0; i < RS_COUNT(sets); i++) {
        pdf_grid *grid = shared_set(sets[i].name);
        assert_close(xf_at(grid, 21, 0.02, 173), sets[i].xf[0], 3e-8);
        assert_close(xf_at(grid, 2, 0.3, 91.188), sets[i].xf[1], 3e-8);
        assert_close(xf_at(grid, -1, 0.001, 1000), sets[i].xf[2], 3e-8);
        pdf_grid_free(grid);
    }
}

static void known_functions_are_reproduced(void **state)
{
    (void)state;
    pdf_grid *exact = grid_of(bilinear, 3), *near = grid_of(smooth, 1);
    for (int i = 0; i < 500; i++) {
        int flavour = FLAVOURS[i % 5];
        double x = 1.01e-5 * pow(0.99e5, i / 500.0), q = 2 * pow(500, fmod(0.618 * i, 1));
        assert_near(xf_at(exact, flavour, x, q), (q < 10 ? 1 : 3) * bilinear(flavour, x, q), 1e-10);
        if (x > 2e-5 && x < 0.6 && q > 15 && q < 700)
            assert_close(xf_at(near, flavour, x, q), smooth(flavour, x, q), 3e-4);
    }
    pdf_grid_free(exact);
    pdf_grid_free(near);
}

static void edges_are_continuous(void **state)
{
    (void)state;
    pdf_grid *grid = grid_of(smooth, 1);
    assert_close(xf_at(grid, 2, 1e-7, 1000), smooth(2, 1e-7, 1000), 1e-3);
    assert_close(xf_at(grid, 2, 0.1, 1e5), smooth(2, 0.1, 1000), 1e-12);
    assert_close(xf_at(grid, 2, 0.1, 0.5), smooth(2, 0.1, 2), 1e-12);
    assert_true(xf_at(grid, 2, 1, 50) == 0 && xf_at(grid, 2, 1.5, 50) == 0);
    assert_true(xf_at(grid, 5, 0.1, 50) == 0);
    pdf_grid_free(grid);
}

/* CT14's grids repeat their first x. */
static void a_repeated_knot_is_an_edge(void **state)
{
    (void)state;
    rs_buffer text = {0};
    rs_buffer_puts(&text, "---\n0.01 0.01 0.1 1\n1 10 10 100 100\n21\n");
    for (int i = 0; i < 4; i++)
        for (int k = 0; k < 5; k++)
            rs_buffer_printf(&text, "%d\n", i ? (3 - i) * (k < 2 ? 1 : 5) : 99);
    rs_buffer_puts(&text, "---\n");
    pdf_grid *grid = read_text(&text);
    assert_close(xf_at(grid, 21, sqrt(0.001), 5), 1.5, 1e-12);
    assert_close(xf_at(grid, 21, sqrt(0.001), 20), 7.5, 1e-12);
    assert_close(xf_at(grid, 21, 0.001, 500), 20, 1e-12);
    pdf_grid_free(grid);
}

static void ratios_follow_the_beam(void **state)
{
    (void)state;
    static const struct {
        int beam, parton, in_proton;
    } cases[] = {{2212, 2, 2}, {-2212, -2, 2}, {-2212, 1, -1}, {-2212, 21, 21},
                 {2112, 1, 2}, {2112, -2, -1}, {-2112, -2, 1}};
    pdf_grid *grid = grid_of(smooth, 1);
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        pdf_beams beams = beams_of(grid, NULL, 2212, cases[i].beam);
        pdf_parton partons[2];
        assert_true(pdf_parton_start(&partons[0], &beams, 0, 21, 0.01, 80));
        assert_true(pdf_parton_start(&partons[1], &beams, 1, cases[i].parton, 0.2, 80));
        int flavour = cases[i].in_proton;
        double second = smooth(flavour, 0.3, 80) / smooth(flavour, 0.2, 80) / 1.5;
        double first = smooth(21, 0.015, 80) / smooth(21, 0.01, 80) / 1.5;
        assert_close(pdf_parton_ratio(&partons[1], log(1.5)), second, 2e-4);
        assert_close(pdf_luminosity_ratio(partons, 1.5), first * second, 3e-4);
        assert_close(pdf_luminosity_ratio(partons, 1), 1, 1e-15);
        assert_true(pdf_luminosity_ratio(partons, 5.01) == 0);
    }
    pdf_grid_free(grid);
}

static void densities_that_are_not_positive(void **state)
{
    (void)state;
    pdf_grid *grid = grid_of(changes_sign, 1), *builtin = pdf_builtin_create();
    pdf_beams beams = beams_of(grid, builtin, 2212, 2212);
    pdf_parton parton;
    assert_true(pdf_parton_start(&parton, &beams, 0, 2, 0.25, 80) && !parton.is_stand_in);
    assert_true(pdf_parton_ratio(&parton, log(1.4)) == 0);
    assert_true(pdf_parton_start(&parton, &beams, 0, 2, 0.4, 80) && parton.is_stand_in);
    assert_close(pdf_parton_ratio(&parton, log(1.1)),
                 xf_at(builtin, 2, 0.44, 80) / xf_at(builtin, 2, 0.4, 80) / 1.1, 1e-12);
    assert_true(pdf_parton_start(&parton, &beams, 0, -5, 0.01, 80) && parton.is_stand_in);
    assert_false(pdf_parton_start(&parton, &beams, 0, 2, 1, 80));
    assert_close(pdf_parton_ratio(&parton, -0.1), 1, 1e-15);
    assert_true(pdf_parton_ratio(&parton, 0.1) == 0);
    pdf_grid_free(grid);
    pdf_grid_free(builtin);
}

static void bounds_hold_and_are_tight(void **state)
{
    (void)state;
    pdf_grid *grids[] = {grid_of(smooth, 1), grid_of(changes_sign, 1)};
    for (int i = 0; i < 400; i++) {
        pdf_beams beams = beams_of(grids[i % 2], NULL, 2212, 2212);
        pdf_parton parton;
        double x = 5e-6 * pow(5e4, i / 400.0), low = -fmod(0.618 * i, 0.5), most = 0;
        double high = low + fmod(0.414 * i, 2);
        assert_true(pdf_parton_start(&parton, &beams, 0, 1, x, 80));
        for (int k = 0; k <= 300; k++)
            most = fmax(most, pdf_parton_ratio(&parton, low + (high - low) * k / 300));
        double bound = pdf_parton_bound(&parton, low, high);
        assert_true(bound >= most);
        assert_close(bound, most, i % 2 ? 0.15 : 1e-9);
    }
    pdf_grid_free(grids[0]);
    pdf_grid_free(grids[1]);
}

static void damaged_grids_are_refused(void **state)
{
    (void)state;
#define START "---\n0.1 1\n2 9\n21 1\n"
#define ROWS "1 2\n1 2\n0 0\n0 0\n"
    static const char *const cases[][3] = {
        {"", "", "the file is empty"},
        {"<html>Not found</html>\n", "", "no line --- ends its header"},
        {"Format: lhagrid2\n" START ROWS "---\n", "", "'lhagrid2'"},
        {"---\n", "", "no subgrid follows"},
        {START "1 2\n", "", "cut short"},
        {START "1.0 2.0\n1.0 2.0\n0.0 0.0\n0.0", "", "line 8: there are 1 values for 2 flavours"},
        {START ROWS, "", "ends before the closing ---"},
        {START ROWS "0 0\n---\n", "", "line 9: --- must follow the 4 rows"},
        {START "1 2\n1 2\n0 0\n---\n", "", "line 8: the subgrid ends before"},
        {START "1 2\n1 nan\n0 0\n0 0\n---\n", "", "line 6: 'nan' is not a finite number"},
        {START "1 2\n1 2 3\n0 0\n0 0\n---\n", "", "line 6: there are 3 values"},
        {"---\n1 0.1\n2 9\n21 1\n" ROWS "---\n", "", "line 2: the values of x must be positive"},
        {"---\n0.1 2\n2 9\n21 1\n" ROWS "---\n", "", "x reaches 2"},
        {"---\n0.1 1\n2\n21 1\n" ROWS "---\n", "", "at least 2 values of Q"},
        {"---\n0.1 1\n2 9\n21 0\n" ROWS "---\n", "", "21 is listed twice"},
        {"---\n0.1 1\n2 9\n21 1.5\n" ROWS "---\n", "", "'1.5' is no PDG code"},
        {START ROWS START ROWS "---\n", "", "the one before it ends at 9"},
        {START ROWS "---\n", "QMax: 1e5\n", "QMax is 100000"},
    };
    pdf_grid *grid;
    rs_error err;
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_refused(lhagrid_read(&grid, rs_text_of(cases[i][0]), rs_text_of(cases[i][1]), &err),
                       &err, cases[i][2]);
    assert_ok(
        lhagrid_read(&grid,
                     rs_text_of("# remark\r\n" START "\n1 2\n1e+00-2\n0.0e+000.0e+00\n0 0\n---"),
                     rs_text_of("Particle: 211 # pion\r\nQMax: 9\r\n"), &err),
        &err);
    assert_true(pdf_describes(grid, -211) && !pdf_describes(grid, 2212));
    pdf_grid_free(grid);
}

static void the_builtin_fit_obeys_the_sum_rules(void **state)
{
    (void)state;
    static const int partons[] = {-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21, 22};
    pdf_grid *grid = pdf_builtin_create();
    for (int decade = 1; decade <= 4; decade++) {
        double q = pow(10, decade), momentum = 0, up = 0, down = 0, step = 0.01;
        for (int i = 0; i < 1100; i++) {
            double x = exp(-step * (i + 0.5));
            for (size_t f = 0; f < RS_COUNT(partons); f++) {
                int flavour = pdf_builtin_flavour(partons[f]);
                double xf = xf_at(grid, flavour, x, q);
                momentum += step * x * xf;
                if (x > 0.3 && x < 0.95)
                    assert_true(xf > 0 && xf < xf_at(grid, flavour, 0.99 * x, q) / 0.99);
            }
            up += x < 1e-3 ? 0 : step * (xf_at(grid, 2, x, q) - xf_at(grid, -2, x, q));
            down += x < 1e-3 ? 0 : step * (xf_at(grid, 1, x, q) - xf_at(grid, -1, x, q));
        }
        assert_close(momentum, 1, 0.05); /* the top, with up to 2%, is not fitted */
        assert_close(up / down, 2, 0.1);
    }
    pdf_grid_free(grid);
}

/* The largest error of a ratio over a 5% step in x, for 1e-4 < x < reach and 30 < Q < 2000 GeV. */
static double largest_error(const pdf_grid *grid, const pdf_grid *set, int pdg, double reach)
{
    double most = 0;
    for (int i = 0; i < 2000; i++) {
        double x = 1e-4 * pow(reach / 1e-4, i / 2000.0), q = 30 * pow(66, fmod(0.618 * i, 1));
        int flavour = pdf_builtin_flavour(pdg);
        double fitted = xf_at(grid, flavour, 1.05 * x, q) / xf_at(grid, flavour, x, q);
        most = fmax(most, fabs(fitted * xf_at(set, pdg, x, q) / xf_at(set, pdg, 1.05 * x, q) - 1));
    }
    return most;
}

/* Prints the table of docs/densities.md. */
static void the_builtin_fit_is_close_to_public_sets(void **state)
{
    (void)state;
    static const char *const names[] = {PDF_BUILTIN_SOURCE, "NNPDF31_nnlo_as_0118_luxqed"};
    static const int partons[] = {21, 2, 1, -2, -1, 3, 4, 5, 22};
    for (size_t i = 0; i < RS_COUNT(names); i++) {
        pdf_grid *set = shared_set(names[i]), *grid = pdf_builtin_create();
        for (size_t f = 0; f < RS_COUNT(partons); f++) {
            double error = largest_error(grid, set, partons[f], 0.1);
            print_message("%s %3d: %.2f%% up to x = 0.1, %.2f%% up to 0.4\n", names[i], partons[f],
                          100 * error, 100 * largest_error(grid, set, partons[f], 0.4));
            assert_true(error < (i ? 0.05 : 0.02));
        }
        pdf_grid_free(set);
        pdf_grid_free(grid);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_equal_those_of_lhapdf),
        cmocka_unit_test(known_functions_are_reproduced),
        cmocka_unit_test(edges_are_continuous),
        cmocka_unit_test(a_repeated_knot_is_an_edge),
        cmocka_unit_test(ratios_follow_the_beam),
        cmocka_unit_test(densities_that_are_not_positive),
        cmocka_unit_test(bounds_hold_and_are_tight),
        cmocka_unit_test(damaged_grids_are_refused),
        cmocka_unit_test(the_builtin_fit_obeys_the_sum_rules),
        cmocka_unit_test(the_builtin_fit_is_close_to_public_sets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
