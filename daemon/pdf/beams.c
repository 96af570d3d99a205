#include "pdf/beams.h"

#include <math.h>
#include <stdlib.h>

#include "pdf/builtin.h"

static bool is_nucleon(long pdg)
{
    return labs(pdg) == PDG_PROTON || labs(pdg) == PDG_NEUTRON;
}

bool pdf_describes(const pdf_grid *grid, int beam_pdg)
{
    return labs(beam_pdg) == labs(grid->particle) ||
           (is_nucleon(beam_pdg) && is_nucleon(grid->particle));
}

/* The parton of the grid's hadron that has the density of `pdg` in the beam. */
static int flavour_in(const pdf_grid *grid, int beam_pdg, int pdg)
{
    bool is_fermion = labs(pdg) < PDG_GLUON;
    if (is_fermion && (beam_pdg < 0) != (grid->particle < 0))
        pdg = -pdg;
    if (is_nucleon(beam_pdg) && labs(beam_pdg) != labs(grid->particle) && pdg != 0 &&
        labs(pdg) <= 2)
        pdg = (pdg > 0 ? 3 : -3) - pdg;
    return pdg;
}

static bool start_curve(pdf_parton *parton, const pdf_grid *grid, int flavour, double scale)
{
    pdf_curve_start(&parton->curve, grid, flavour, scale);
    double xf = pdf_curve_at(&parton->curve, parton->log_x);
    parton->inverse_xf = xf > 0 && isnormal(xf) ? 1 / xf : 0;
    return parton->inverse_xf > 0;
}

bool pdf_parton_start(pdf_parton *parton, const pdf_beams *beams, int beam, int pdg, double x,
                      double scale)
{
    const struct pdf_beam *b = &beams->beams[beam];
    parton->log_x = log(x);
    parton->is_stand_in = false;
    if (b->grid != beams->builtin) {
        if (start_curve(parton, b->grid, flavour_in(b->grid, b->pdg, pdg), scale))
            return true;
        parton->is_stand_in = true;
    }
    int flavour = pdf_builtin_flavour(flavour_in(beams->builtin, b->pdg, pdg));
    return start_curve(parton, beams->builtin, flavour, scale);
}

/* Of x f. */
static double momentum_ratio(pdf_parton *parton, double log_stretch)
{
    if (parton->inverse_xf == 0)
        return log_stretch <= 0 ? exp(log_stretch) : 0;
    double log_x = parton->log_x + log_stretch;
    double xf = log_x < 0 ? pdf_curve_at(&parton->curve, log_x) : 0;
    return xf > 0 ? xf * parton->inverse_xf : 0;
}

double pdf_parton_ratio(pdf_parton *parton, double log_stretch)
{
    return momentum_ratio(parton, log_stretch) * exp(-log_stretch);
}

double pdf_luminosity_ratio(pdf_parton partons[2], double stretch)
{
    double log_stretch = log(stretch);
    return momentum_ratio(&partons[0], log_stretch) * momentum_ratio(&partons[1], log_stretch) /
           (stretch * stretch);
}

double pdf_parton_bound(pdf_parton *parton, double low, double high)
{
    const double rounding = 1 + 1e-12;
    if (parton->inverse_xf == 0)
        return low <= 0 ? rounding : 0;
    return rounding * pdf_curve_bound(&parton->curve, parton->log_x + low, parton->log_x + high) *
           parton->inverse_xf * exp(-low);
}
