/* In GeV. Q is the sum of the hadrons' momenta. */
#include "tau/currents.h"

#include <stdbool.h>

#include "kinematics/direction.h"
#include "kinematics/reshuffle.h"

static const double charged_pion = 0.13957, neutral_pion = 0.13498;

static inline void add(hadron_current *j, double complex factor, vec4 v)
{
    j->re = vec4_add(j->re, vec4_scale(v, creal(factor)));
    j->im = vec4_add(j->im, vec4_scale(v, cimag(factor)));
}

static inline double complex polar(double size, double phase)
{
    return CMPLX(size * cos(phase), size * sin(phase));
}

/* 1 / (gap - i width) */
static inline double complex pole(double gap, double width)
{
    return CMPLX(gap, width) * (1 / (gap * gap + width * width));
}

/* The part of `v` across Q. */
static vec4 transverse(vec4 v, vec4 q)
{
    return vec4_sub(v, vec4_scale(q, vec4_dot(v, q) / vec4_dot(q, q)));
}

/* Two mesons, in their rest frame. */
typedef struct {
    double s, mass, momentum, masses[2];
} meson_pair;

static inline meson_pair pair_of(vec4 sum, double first, double second)
{
    double mass = vec4_mass(sum);
    return (meson_pair){mass * mass, mass, two_body_momentum(mass, first, second), {first, second}};
}

/* Of a resonance that decays into the pair with the orbital momentum `wave`: its width runs. */
static inline double complex breit_wigner(const meson_pair *pair, int wave, double mass,
                                          double width)
{
    double ratio = pair->momentum / two_body_momentum(mass, pair->masses[0], pair->masses[1]);
    double running = width * mass * mass * ratio / pair->mass;
    for (int i = 0; i < wave; i++)
        running *= ratio * ratio;
    return mass * mass * pole(mass * mass - pair->s, running);
}

/* Kuehn and Santamaria, Z. Phys. C48 (1990) 445. Two kaons have the pions' form factor. */
static hadron_current rho_current(const vec4 *p, vec4 q)
{
    meson_pair pions = pair_of(q, charged_pion, neutral_pion);
    hadron_current j = {0};
    add(&j,
        breit_wigner(&pions, 1, 0.7746, 0.149) - 0.167 * breit_wigner(&pions, 1, 1.408, 0.502) +
            0.050 * breit_wigner(&pions, 1, 1.700, 0.235),
        transverse(vec4_sub(p[0], p[1]), q));
    return j;
}

/* Finkemeier and Mirkes, hep-ph/9601275, with the fit of Belle, arXiv:0706.2231. */
static hadron_current k_star_current(const tau_mode *mode, const vec4 *p, vec4 q)
{
    static const double masses[] = {0.89547, 1.414}, widths[] = {0.04619, 0.232};
    meson_pair pair = pair_of(q, tau_product_mass(mode->pdgs[0]), tau_product_mass(mode->pdgs[1]));
    double complex excited = polar(0.075, 1.4399);
    vec4 d = vec4_sub(p[0], p[1]);
    hadron_current j = {0};
    for (size_t i = 0; i < 2; i++)
        add(&j, (i ? excited : 1) / (1 + excited) * breit_wigner(&pair, 1, masses[i], widths[i]),
            vec4_sub(d, vec4_scale(q, vec4_dot(d, q) / (masses[i] * masses[i]))));
    add(&j, 0.465 * breit_wigner(&pair, 0, 0.878, 0.499), q);
    return j;
}

/* Three pions: CLEO, hep-ex/9902022. */

/* The a1's mass times its running width. */
static double a1_width(double s)
{
    double pions;
    if (s < 0.823) {
        double x = fmax(s - 0.1753, 0), y = fmax(s - 0.1676, 0);
        pions = 5.809 * x * x * x * (1 - 3.0098 * x + 4.5792 * x * x) +
                6.2845 * y * y * y * (1 - 2.9595 * y + 4.3355 * y * y);
    } else {
        pions = -29.325 + s * (59.767 + s * (-31.059 + s * (8.1279 - 0.47985 * s)));
    }
    double kaons = s > 1.39 * 1.39 ? two_body_momentum(sqrt(s), 0.894, 0.496) / sqrt(s) : 0;
    return 0.055437 * (pions + 22.678 * kaons);
}

/* A lone pion and a pair, whose sum and difference these are. */
typedef struct {
    vec4 lone, sum, difference;
    meson_pair pair;
} isobar;

static inline isobar isobar_of(vec4 lone, vec4 b, vec4 c, double mass_b, double mass_c)
{
    vec4 sum = vec4_add(b, c);
    return (isobar){lone, sum, vec4_sub(b, c), pair_of(sum, mass_b, mass_c)};
}

/* The rho and the rho', each in an S and a D wave. */
static void add_vectors(hadron_current *j, double sign, const isobar *x, vec4 q)
{
    double complex rho = sign * breit_wigner(&x->pair, 1, 0.7743, 0.1491);
    double complex excited = sign * breit_wigner(&x->pair, 1, 1.370, 0.386);
    add(j, rho + polar(0.12, 0.99 * M_PI) * excited, x->difference);
    add(j, polar(0.37, -0.15 * M_PI) * rho + polar(0.87, 0.53 * M_PI) * excited,
        vec4_scale(x->lone, -2 * vec4_dot(q, x->difference)));
}

/* The sigma, the f0 and the f2. */
static void add_isoscalars(hadron_current *j, const isobar *x, vec4 q)
{
    add(j,
        polar(2.10, 0.23 * M_PI) * breit_wigner(&x->pair, 0, 0.860, 0.880) +
            polar(0.77, -0.54 * M_PI) * breit_wigner(&x->pair, 0, 1.186, 0.350),
        vec4_scale(x->lone, -2));
    vec4 d = x->difference;
    add(j, polar(0.71, 0.56 * M_PI) * breit_wigner(&x->pair, 2, 1.275, 0.185),
        vec4_sub(vec4_scale(d, vec4_dot(x->lone, d)),
                 vec4_scale(x->lone, vec4_dot(d, d) * vec4_dot(q, x->sum) / (3 * x->pair.s))));
}

static hadron_current three_pion_current(bool all_charged, const vec4 *p, vec4 q)
{
    hadron_current sum = {0}, j = {0};
    for (size_t i = 0; i < 2; i++) {
        isobar x = isobar_of(p[i], p[1 - i], p[2], all_charged ? charged_pion : neutral_pion,
                             charged_pion);
        add_vectors(&sum, all_charged ? -1 : 1, &x, q);
        if (all_charged)
            add_isoscalars(&sum, &x, q);
    }
    if (!all_charged) {
        isobar x = isobar_of(p[2], p[0], p[1], neutral_pion, neutral_pion);
        add_isoscalars(&sum, &x, q);
    }
    double s = vec4_dot(q, q);
    double complex a1 = pole(1.331 * 1.331 - s, a1_width(s));
    add(&j, a1, transverse(sum.re, q));
    add(&j, a1 * CMPLX(0, 1), transverse(sum.im, q));
    return j;
}

/* Four pions: Bondar et al., hep-ph/0201149, with simpler widths and strengths refitted to them.
 * Each term has a lone pion a and a system U = b + c + d. It is a sum of the pions' momenta, so it
 * is kept as their coefficients. */

typedef struct {
    double dots[4][4], q_dots[4]; /* p_i.p_j and Q.p_i */
    double u[4], q_u[4];          /* U^2 and Q.U, by the lone pion */
    double complex a1[4], rho[4][4];
    const vec4 *p;
    double complex coefficients[4];
} four_pions;

static void four_pions_prepare(four_pions *f, const vec4 *p, vec4 q)
{
    static const double a1_squared = 1.23 * 1.23;
    f->p = p;
    for (size_t a = 0; a < 4; a++) {
        vec4 system = vec4_sub(q, p[a]);
        double u = f->u[a] = vec4_dot(system, system), cut = (1.2 + a1_squared) / (1.2 + u);
        f->q_u[a] = vec4_dot(q, system);
        f->q_dots[a] = vec4_dot(q, p[a]);
        f->a1[a] = cut * cut * a1_squared *
                   pole(a1_squared - u, 0.45 * sqrt(u) * a1_width(u) / a1_width(a1_squared));
        f->coefficients[a] = 0;
        f->dots[a][a] = vec4_dot(p[a], p[a]);
        for (size_t b = 0; b < a; b++) {
            meson_pair pair = pair_of(vec4_add(p[a], p[b]), charged_pion, charged_pion);
            f->rho[a][b] = f->rho[b][a] = breit_wigner(&pair, 1, 0.7761, 0.1445);
            f->dots[a][b] = f->dots[b][a] = vec4_dot(p[a], p[b]);
        }
    }
}

/* (Q.x)(a.y) - (Q.y)(a.x) */
static inline double wedge(const four_pions *f, size_t a, size_t x, size_t y)
{
    return f->q_dots[x] * f->dots[a][y] - f->q_dots[y] * f->dots[a][x];
}

static inline void add_system(four_pions *f, double complex factor, size_t a)
{
    for (size_t i = 0; i < 4; i++)
        f->coefficients[i] += i == a ? 0 : factor;
}

/* a1 > rho pi, with the rho in c and d. */
static void add_a1_rho(four_pions *f, double strength, size_t a, size_t c, size_t d)
{
    double complex factor = -strength * f->a1[a] * f->rho[c][d];
    f->coefficients[d] += factor * (f->q_u[a] * (f->q_dots[c] - f->dots[a][c]));
    f->coefficients[c] -= factor * (f->q_u[a] * (f->q_dots[d] - f->dots[a][d]));
    add_system(f, -factor * wedge(f, a, c, d), a);
}

/* a1 > sigma pi with the sigma in c and d, less the same with a and b exchanged. */
static void add_a1_sigma(four_pions *f, double strength, size_t a, size_t b, size_t c, size_t d)
{
    meson_pair pair = pair_of(vec4_add(f->p[c], f->p[d]), neutral_pion, neutral_pion);
    double complex sigma = strength * polar(1.39987, 0.43585) * breit_wigner(&pair, 0, 0.8, 0.8);
    for (int exchanged = 0; exchanged < 2; exchanged++) {
        size_t lone = exchanged ? b : a, other = exchanged ? a : b;
        double complex factor = sigma * f->a1[lone] * (exchanged ? -f->u[lone] : f->u[lone]);
        f->coefficients[other] += factor * f->q_u[lone];
        add_system(f, -factor * f->q_dots[other], lone);
    }
}

static void add_omega(four_pions *f, double strength, size_t a, size_t b, size_t c, size_t d)
{
    static const double mass = 0.782, width = 0.00841;
    double x = f->u[a] / (mass * mass), cube = x * x * x;
    double complex factor = strength * mass * mass *
                            pole(mass * mass - f->u[a], mass * width * cube * cube * x) *
                            (f->rho[c][d] + f->rho[b][d] + f->rho[b][c]);
    f->coefficients[b] += factor * wedge(f, a, c, d);
    f->coefficients[c] += factor * wedge(f, a, d, b);
    f->coefficients[d] += factor * wedge(f, a, b, c);
}

enum {
    STRENGTH_POINTS = 10 /* at masses from 0.9 GeV, in steps of 0.1 */
};

static double strength_at(const double table[STRENGTH_POINTS], double mass)
{
    double place = fmin(fmax((mass - 0.9) * 10, 0), STRENGTH_POINTS - 1.001);
    size_t below = (size_t)place;
    return table[below] * pow(table[below + 1] / table[below], place - (double)below);
}

static hadron_current four_pion_current(bool one_charged, const vec4 *p, vec4 q)
{
    static const double neutral[] = {751, 406, 260, 169, 126, 111, 101, 84, 65, 68};
    static const double charged[] = {892, 481, 285, 184, 140, 125, 107, 91, 72, 71};
    static const double omega[] = {6083, 3750, 2664, 2107, 1732, 1372, 985, 641, 389, 325};
    four_pions f;
    four_pions_prepare(&f, p, q);
    double mass = vec4_mass(q), strength = strength_at(one_charged ? neutral : charged, mass);
    if (one_charged) {
        const size_t minus = 3;
        for (size_t a = 0; a < 3; a++) {
            size_t b = (a + 1) % 3, c = (a + 2) % 3;
            add_a1_rho(&f, strength, a, minus, c);
            add_a1_rho(&f, strength, a, minus, b);
            add_a1_sigma(&f, strength, a, minus, b, c);
        }
    } else {
        const size_t plus = 2, zero = 3;
        double omega_strength = strength_at(omega, mass);
        for (size_t a = 0; a < 2; a++) {
            size_t b = 1 - a;
            add_a1_rho(&f, strength, a, b, zero);
            add_a1_rho(&f, strength, a, plus, zero);
            add_a1_rho(&f, strength, zero, b, plus);
            add_a1_sigma(&f, strength, zero, a, b, plus);
            add_omega(&f, omega_strength, a, plus, b, zero);
        }
    }
    hadron_current j = {0};
    for (size_t i = 0; i < 4; i++)
        add(&j, f.coefficients[i], p[i]);
    return j;
}

hadron_current tau_mode_current(const tau_mode *mode, const vec4 *hadrons, vec4 q)
{
    bool leads_with_pi0 = mode->pdgs[0] > 0;
    switch (mode->current) {
    case CURRENT_MESON:
        return (hadron_current){.re = q};
    case CURRENT_RHO:
        return rho_current(hadrons, q);
    case CURRENT_K_STAR:
        return k_star_current(mode, hadrons, q);
    case CURRENT_THREE_PIONS:
        return three_pion_current(!leads_with_pi0, hadrons, q);
    case CURRENT_FOUR_PIONS:
        return four_pion_current(leads_with_pi0, hadrons, q);
    default:
        return (hadron_current){0};
    }
}

/* With K = J^0 + J.sigma in the tau's rest frame, w (1 + h.sigma) = K^dagger (1 + sigma_z) K: the
 * projector on the conjugate of K's first row. The boost multiplies J^0 + J^z by `ratio`. */
vec4 current_polarimeter(const hadron_current *j, double ratio)
{
    return spinor_direction(CMPLX(j->re.x + j->im.y, j->re.y - j->im.x),
                            ratio * CMPLX(j->re.e + j->re.z, -j->im.e - j->im.z));
}

static double spin_zero(const hadron_current *j)
{
    return j->re.e * j->re.e + j->im.e * j->im.e;
}

static double spin_one(const hadron_current *j)
{
    return vec4_dot3(j->re, j->re) + vec4_dot3(j->im, j->im);
}

double current_mean_rate(const hadron_current *j, double ratio)
{
    return ratio * ratio * spin_zero(j) + (ratio * ratio + 2) * spin_one(j) / 3;
}

double current_highest_rate(const hadron_current *j, double ratio)
{
    double size = sqrt(spin_zero(j)) + sqrt(spin_one(j));
    return fmax(ratio * ratio, 2) * size * size;
}
