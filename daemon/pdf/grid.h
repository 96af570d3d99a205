/* This folder holds parton densities: a grid of x f(x, Q) and its interpolation (grid), where it
 * comes from (lhagrid, builtin), and the ratios that moving an event's incoming partons needs
 * (beams). docs/densities.md has the rules. A grid is immutable and shared by threads. */
#ifndef PDF_GRID_H
#define PDF_GRID_H

#include <stdbool.h>

#include "base/arena.h"

enum {
    PDG_GLUON = 21,
    PDG_PHOTON = 22,
    PDG_NEUTRON = 2112,
    PDG_PROTON = 2212
};

/* One range of Q, usually between two flavour thresholds. */
typedef struct {
    size_t x_count, q_count, flavour_count; /* at least 2, 2 and 1 */
    double *log_x, *log_q;                  /* rising, though a knot may repeat */
    int *flavours;                          /* PDG codes */
    double *xf;                             /* [x][Q][flavour] */
} pdf_subgrid;

typedef struct {
    int particle;                   /* the PDG code of the hadron */
    RS_ARRAY(pdf_subgrid) subgrids; /* by rising Q */
    arena memory;
} pdf_grid;

/* Accepts NULL. */
void pdf_grid_free(pdf_grid *grid);

/* x f of one flavour at one Q, as a function of log x. It remembers the cell of its last use. */
typedef struct {
    const pdf_subgrid *subgrid; /* NULL if the grid lacks the flavour */
    const double *column;       /* at the first x, and the first Q that has a weight */
    size_t q_count;
    double q_weights[4];
    size_t cell;
    double from, to, inverse_width; /* of the cell, in log x */
    double cubic[4];                /* in the fraction of the cell */
} pdf_curve;

/* A Q outside the grid counts as its nearest edge. */
void pdf_curve_start(pdf_curve *curve, const pdf_grid *grid, int flavour, double q);

/* LHAPDF's log-bicubic interpolation, so it may be negative. Below the grid it continues as a power
 * of x, and from the last x on it is 0. */
double pdf_curve_at(pdf_curve *curve, double log_x);

/* An upper bound on pdf_curve_at(log x) exp(low - log x) over [low, high], and at least 0. */
double pdf_curve_bound(pdf_curve *curve, double low, double high);

#endif
