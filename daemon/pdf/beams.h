/* The parton densities of an event's two beams, as ratios at nearby momentum fractions. */
#ifndef PDF_BEAMS_H
#define PDF_BEAMS_H

#include "pdf/grid.h"

/* Only read once the job is open. setup/densities.h fills it. */
typedef struct {
    struct pdf_beam {
        const pdf_grid *grid; /* NULL if the beam has no densities, as a lepton's */
        int pdg;
        double energy; /* GeV; x is the parton's energy over it */
    } beams[2];        /* [0] runs along +z */
    const pdf_grid *builtin;
} pdf_beams;

/* Whether `grid` describes a beam of that particle, if need be through charge conjugation or
 * isospin. */
bool pdf_describes(const pdf_grid *grid, int beam_pdg);

/* One incoming parton at its event's scale. A plain value, for one thread at a time. */
typedef struct {
    pdf_curve curve;
    double log_x, inverse_xf;
    /* The set has no positive density for this parton here, so the built-in table stands in. */
    bool is_stand_in;
} pdf_parton;

/* The beam must have a grid. Needs 0 < x and 0 < scale (GeV). Returns false if x is so close to 1
 * that no density is left; every ratio is then 1 up to x, and 0 past it. */
bool pdf_parton_start(pdf_parton *parton, const pdf_beams *beams, int beam, int pdg, double x,
                      double scale);

/* f(x') / f(x), of f and not x f, for x' = x exp(log_stretch). It is never negative, and 0 from
 * x' = 1 on. */
double pdf_parton_ratio(pdf_parton *parton, double log_stretch);

/* f_1(x_1') f_2(x_2') / (f_1(x_1) f_2(x_2)) for x' = stretch x on both sides. */
double pdf_luminosity_ratio(pdf_parton partons[2], double stretch);

/* A rigorous upper bound on pdf_parton_ratio() for log_stretch in [low, high]. Where x f falls
 * with x, it is the value at `low`. */
double pdf_parton_bound(pdf_parton *parton, double low, double high);

#endif
