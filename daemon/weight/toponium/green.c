/* With kappa^2 = -m (E + i Gamma), nu = C_F alpha_s m / (2 kappa) and
 * z = (kappa^2 - p^2) / (kappa^2 + p^2),
 *
 *     G / G_0 = 1 + 2 (1 + z) nu * integral from 0 to 1 of rho^-nu / (1 + 2 z rho + rho^2).
 *
 * The integral diverges at 0 for Re nu >= 1, among the bound states. A power series over its first
 * stretch continues it there, and has their poles at nu = 1, 2, ... */
#include "weight/toponium/green.h"

#include <math.h>

enum {
    SERIES_TERMS = 60, /* each is about half the one before */
    MAX_PANELS = 1000,
    LARGEST_NU = 10
};

/* Gauss-Legendre with 8 points. */
static const double NODES[] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                               0.9602898564975363};
static const double WEIGHTS[] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                 0.1012285362903763};

/* 1 / (1 + 2 z rho + rho^2) generates the Chebyshev polynomials U_n(-z). */
static double complex first_stretch(double complex nu, double complex z, double end)
{
    double complex sum = 0, term = 1, before = 0;
    for (int n = 0; n < SERIES_TERMS; n++) {
        sum += term / (n + 1 - nu);
        double complex next = -2 * z * end * term - end * end * before;
        before = term;
        term = next;
    }
    return sum * cexp((1 - nu) * log(end));
}

static double complex integrand(double complex nu, double complex pole, double rho)
{
    return cexp(-nu * log(rho)) / ((rho - pole) * (rho - 1 / pole));
}

double complex green_ratio(const coulomb_pair *pair, double energy, double momentum)
{
    double complex kappa = csqrt(-pair->mass * CMPLX(energy, pair->width));
    double complex nu = pair->strength * pair->mass / (2 * kappa);
    double complex z_plus_one = 2 * kappa * kappa / (kappa * kappa + momentum * momentum);
    /* The root of the denominator inside the unit circle, as Im kappa < 0. It nears the path
     * where the quarks are on shell. */
    double complex pole = -(kappa + I * momentum) / (kappa - I * momentum);

    double from = cabs(pole) / 2;
    double complex integral = first_stretch(nu, z_plus_one - 1, from);
    for (int panel = 0; from < 1 && panel < MAX_PANELS; panel++) {
        /* Well short of the singularities, and of one turn of the phase. */
        double room = fmin(from / fmax(1, cabs(nu) / 3), cabs(from - pole));
        double to = fmin(1, from + room / 2), middle = (from + to) / 2, half = (to - from) / 2;
        for (int i = 0; i < 4; i++)
            integral += half * WEIGHTS[i] *
                        (integrand(nu, pole, middle - half * NODES[i]) +
                         integrand(nu, pole, middle + half * NODES[i]));
        from = to;
    }
    return 1 + 2 * z_plus_one * nu * integral;
}

double green_least_width(const coulomb_pair *pair)
{
    double speed = pair->strength / (2 * LARGEST_NU);
    return pair->mass * speed * speed;
}
