#include "model/measured_ratios.h"

#include <math.h>

#include "proto/support/alloc.h"

/* Particle Data Group, Review of Particle Physics, with lepton universality. */
static const measured_ratios top = {"PDG", 160,        185,
                                    0,     {{{0}, 0}}, "PDG: W and a quark, flavours as computed"};

static const measured_ratios w_boson = {
    .source = "PDG",
    .lightest = 78,
    .heaviest = 83,
    .count = 3,
    .modes = {{{-11, 12}, 0.1086}, {{-13, 14}, 0.1086}, {{-15, 16}, 0.1086}},
    .rest_source = "PDG: hadrons, flavours as computed"};

static const measured_ratios z_boson = {.source = "PDG",
                                        .lightest = 89,
                                        .heaviest = 93,
                                        .count = 8,
                                        .modes = {{{11, -11}, 0.033658},
                                                  {{13, -13}, 0.033658},
                                                  {{15, -15}, 0.033658},
                                                  {{12, -12}, 0.2 / 3},
                                                  {{14, -14}, 0.2 / 3},
                                                  {{16, -16}, 0.2 / 3},
                                                  {{4, -4}, 0.1203},
                                                  {{5, -5}, 0.1512}},
                                        .rest_source = "PDG: light hadrons, flavours as computed"};

/* LHC Higgs Cross Section Working Group, Yellow Report 4 (arXiv:1610.07922), as tabulated in
 * data/lhc-hxswg/sm/br/BR4.txt of CMS's HiggsAnalysis-CombinedLimit. */
static const int higgs_products[MAX_MEASURED_MODES][2] = {{5, -5},   {15, -15}, {13, -13}, {4, -4},
                                                          {3, -3},   {21, 21},  {22, 22},  {23, 22},
                                                          {24, -24}, {23, 23}};

static const struct {
    double mass, ratios[MAX_MEASURED_MODES];
} higgs_rows[] = {
    {120, {.6536, .06981, 2.423e-4, .03244, 2.79e-4, .0841, 2.218e-3, 1.100e-3, .1405, .01572}},
    {121, {.6406, .06854, 2.378e-4, .03180, 2.73e-4, .0839, 2.235e-3, 1.186e-3, .1537, .01755}},
    {122, {.6269, .06718, 2.331e-4, .03112, 2.67e-4, .0836, 2.248e-3, 1.272e-3, .1677, .01951}},
    {123, {.6126, .06576, 2.282e-4, .03041, 2.61e-4, .0831, 2.258e-3, 1.359e-3, .1824, .02161}},
    {124, {.5978, .06427, 2.230e-4, .02968, 2.55e-4, .0826, 2.266e-3, 1.447e-3, .1977, .02383}},
    {124.5, {.5901, .06349, 2.203e-4, .02930, 2.52e-4, .0822, 2.267e-3, 1.490e-3, .2056, .02499}},
    {125, {.5824, .06272, 2.176e-4, .02891, 2.48e-4, .0819, 2.270e-3, 1.533e-3, .2137, .02619}},
    {125.09, {.5809, .06256, 2.171e-4, .02884, 2.48e-4, .0818, 2.270e-3, 1.541e-3, .2152, .02641}},
    {125.5, {.5744, .06192, 2.148e-4, .02852, 2.45e-4, .0815, 2.271e-3, 1.576e-3, .2219, .02741}},
    {126, {.5664, .06109, 2.119e-4, .02812, 2.42e-4, .0810, 2.270e-3, 1.618e-3, .2303, .02866}},
    {127, {.5501, .05943, 2.061e-4, .02731, 2.35e-4, .0801, 2.267e-3, 1.702e-3, .2475, .03124}},
    {128, {.5332, .05770, 2.002e-4, .02648, 2.28e-4, .0790, 2.261e-3, 1.785e-3, .2652, .03392}},
    {129, {.5160, .05592, 1.940e-4, .02563, 2.20e-4, .0777, 2.251e-3, 1.864e-3, .2835, .03670}},
    {130, {.4985, .05411, 1.877e-4, .02476, 2.13e-4, .0764, 2.238e-3, 1.941e-3, .3021, .03955}},
};

static measured_ratios higgs_at(double mass)
{
    size_t last = RS_COUNT(higgs_rows) - 1, row = 0;
    while (row + 1 < last && mass >= higgs_rows[row + 1].mass)
        row++;
    double along =
        (mass - higgs_rows[row].mass) / (higgs_rows[row + 1].mass - higgs_rows[row].mass);
    along = fmin(fmax(along, 0), 1);
    measured_ratios table = {.source = "LHC Higgs WG, YR4",
                             .lightest = higgs_rows[0].mass,
                             .heaviest = higgs_rows[last].mass,
                             .count = MAX_MEASURED_MODES};
    for (size_t i = 0; i < table.count; i++)
        table.modes[i] = (struct measured_mode){{higgs_products[i][0], higgs_products[i][1]},
                                                (1 - along) * higgs_rows[row].ratios[i] +
                                                    along * higgs_rows[row + 1].ratios[i]};
    return table;
}

bool measured_ratios_find(measured_ratios *out, int pdg, double mass)
{
    if (pdg != 6 && (pdg < 23 || pdg > 25))
        return false;
    *out = pdg == 6 ? top : pdg == 23 ? z_boson : pdg == 24 ? w_boson : higgs_at(mass);
    return true;
}
