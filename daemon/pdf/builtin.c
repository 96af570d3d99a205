#include "pdf/builtin.h"

#include <math.h>
#include <stdlib.h>

#include "pdf/builtin_fit.h"
#include "proto/support/alloc.h"

enum {
    SMALL_X_KNOTS = 60, /* even in log x */
    LARGE_X_KNOTS = 91, /* even in x, from 0.1 to 1 */
    Q_KNOTS = 12
};

int pdf_builtin_flavour(int pdg)
{
    if (pdg == PDG_GLUON || (pdg >= -2 && pdg <= 2 && pdg != 0))
        return pdg;
    if (pdg >= -6 && pdg <= 6 && pdg != 0)
        return abs(pdg) < 6 ? abs(pdg) : 5;
    return PDG_PHOTON; /* leptons and weak bosons are radiated as it is */
}

/* The form that fit_builtin.py fits. */
static void fill_row(double *xf, double log_x, const double *log_q)
{
    double x = exp(log_x), root = sqrt(x);
    const double shapes[FIT_SHAPES] = {1, log_x,    log_x * log_x, root,
                                       x, x * root, x * x,         x * x * x};
    for (size_t f = 0; f < RS_COUNT(FIT); f++) {
        double powers[FIT_POWERS] = {FIT[f].fall * log1p(-x)};
        for (size_t k = 0; k < FIT_POWERS; k++)
            for (size_t j = 0; j < FIT_SHAPES; j++)
                powers[k] += FIT[f].coefficients[k][j] * shapes[j];
        for (size_t q = 0; q < Q_KNOTS; q++) {
            double t = log((log_q[q] - log(0.2)) / log(100 / 0.2));
            xf[q * RS_COUNT(FIT) + f] = exp(powers[0] + t * (powers[1] + t * powers[2]));
        }
    }
}

pdf_grid *pdf_builtin_create(void)
{
    pdf_grid *grid = rs_alloc(1, sizeof *grid);
    grid->particle = PDG_PROTON;
    arena *memory = &grid->memory;
    pdf_subgrid sub = {.x_count = SMALL_X_KNOTS + LARGE_X_KNOTS,
                       .q_count = Q_KNOTS,
                       .flavour_count = RS_COUNT(FIT)};
    size_t row = sub.q_count * sub.flavour_count;
    sub.log_x = arena_alloc(memory, sub.x_count, sizeof *sub.log_x);
    sub.log_q = arena_alloc(memory, sub.q_count, sizeof *sub.log_q);
    sub.flavours = arena_alloc(memory, sub.flavour_count, sizeof *sub.flavours);
    sub.xf = arena_alloc(memory, sub.x_count * row, sizeof *sub.xf);
    for (size_t f = 0; f < sub.flavour_count; f++)
        sub.flavours[f] = FIT[f].flavour;
    for (size_t q = 0; q < Q_KNOTS; q++)
        sub.log_q[q] = log(FIT_Q_MIN) + log(FIT_Q_MAX / FIT_Q_MIN) * (double)q / (Q_KNOTS - 1);
    /* The last knot stays x = 1, with no density. */
    for (size_t i = 0; i + 1 < sub.x_count; i++) {
        double step = (double)i - SMALL_X_KNOTS;
        sub.log_x[i] = step < 0 ? log(0.1) + log(0.1 / FIT_X_MIN) * step / SMALL_X_KNOTS
                                : log(0.1 + 0.9 * step / (LARGE_X_KNOTS - 1));
        fill_row(sub.xf + i * row, sub.log_x[i], sub.log_q);
    }
    ARENA_PUSH(memory, grid->subgrids, sub);
    return grid;
}
