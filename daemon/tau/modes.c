#include "tau/modes.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "proto/support/alloc.h"
#include "proto/support/number_text.h"

enum {
    PHOTON = 22,
    PI0 = 111,
    PI = 211,
    ETA = 221,
    K0 = 311,
    K = 321
};

/* The modes with a current have the PDG's ratios, without K0 > pi pi. The groups of the others are
 * Herwig 7.3's, shared among their charge states as in Pythia 8.312. */
const tau_mode tau_modes[TAU_MODE_COUNT] = {
    {0.1782, CURRENT_LEPTONS, 2, {11, -12}},
    {0.1739, CURRENT_LEPTONS, 2, {13, -14}},
    {0.1082, CURRENT_MESON, 1, {-PI}},
    {0.00696, CURRENT_MESON, 1, {-K}},
    {0.2549, CURRENT_RHO, 2, {-PI, PI0}},
    {0.00149, CURRENT_RHO, 2, {-K, K0}},
    {0.00838, CURRENT_K_STAR, 2, {-K0, -PI}},
    {0.00433, CURRENT_K_STAR, 2, {-K, PI0}},
    {0.0902, CURRENT_THREE_PIONS, 3, {-PI, -PI, PI}},
    {0.0926, CURRENT_THREE_PIONS, 3, {PI0, PI0, -PI}},
    {0.0450, CURRENT_FOUR_PIONS, 4, {-PI, -PI, PI, PI0}},
    {0.0104, CURRENT_FOUR_PIONS, 4, {PI0, PI0, PI0, -PI}},

    {0.00477, CURRENT_NONE, 5, {-PI, -PI, PI, PI0, PI0}},
    {0.00092, CURRENT_NONE, 5, {-PI, PI0, PI0, PI0, PI0}},
    {0.00081, CURRENT_NONE, 5, {-PI, -PI, -PI, PI, PI}},
    {0.00364, CURRENT_NONE, 3, {-K0, -PI, PI0}},
    {0.00317, CURRENT_NONE, 3, {-K, -PI, PI}},
    {0.00059, CURRENT_NONE, 3, {-K, PI0, PI0}},
    {0.00138, CURRENT_NONE, 3, {-K, K, -PI}},
    {0.00152, CURRENT_NONE, 3, {-K, K0, PI0}},
    {0.00160, CURRENT_NONE, 3, {K0, -K0, -PI}},
    {0.00200, CURRENT_NONE, 3, {-PI, PI0, PHOTON}},
    {0.00140, CURRENT_NONE, 3, {ETA, -PI, PI0}},

    {0.00086, CURRENT_NONE, 4, {-K, -PI, PI, PI0}},
    {0.00058, CURRENT_NONE, 4, {-K, PI0, PI0, PI0}},
    {0.00029, CURRENT_NONE, 4, {-K0, -PI, PI0, PI0}},
    {0.00027, CURRENT_NONE, 4, {-K0, -PI, -PI, PI}},
    {0.00036, CURRENT_NONE, 4, {K0, -K0, -PI, PI0}},
    {0.00007, CURRENT_NONE, 4, {-K, K, -PI, PI0}},
    {0.00018, CURRENT_NONE, 2, {ETA, -K}},
    {0.00034, CURRENT_NONE, 3, {ETA, -K0, -PI}},
    {0.00020, CURRENT_NONE, 4, {ETA, -PI, -PI, PI}},
    {0.00018, CURRENT_NONE, 4, {ETA, -PI, PI0, PI0}},
    {0.00017, CURRENT_NONE, 6, {-PI, -PI, PI, PI0, PI0, PI0}},
    {0.00014, CURRENT_NONE, 6, {-PI, -PI, -PI, PI, PI, PI0}},
};

typedef struct {
    int pdg;
    double mass;
    const char *name, *anti_name; /* NULL if it is its own antiparticle */
} product_kind;

static const product_kind kinds[] = {
    {PI, 0.13957, "pi+", "pi-"}, {PI0, 0.13498, "pi0", NULL}, {K, 0.49368, "k+", "k-"},
    {K0, 0.49761, "k0", "k0~"},  {ETA, 0.54786, "eta", NULL}, {11, 0.000511, "e-", "e+"},
    {13, 0.10566, "mu-", "mu+"}, {12, 0, "ve", "ve~"},        {14, 0, "vm", "vm~"},
    {16, 0, "vt", "vt~"},        {PHOTON, 0, "a", NULL},
};

static const product_kind *kind_of(int pdg)
{
    size_t i = 0;
    while (i + 1 < RS_COUNT(kinds) && kinds[i].pdg != abs(pdg))
        i++;
    return &kinds[i];
}

double tau_product_mass(int pdg)
{
    return kind_of(pdg)->mass;
}

int tau_hadron_code(const char *name)
{
    const char *end = name + strlen(name);
    int code = 0;
    if (number_read_int(name, end, &code) != end)
        code = 0;
    for (const product_kind *kind = kinds; kind->pdg >= PI0; kind++) {
        if (code == kind->pdg || !strcasecmp(name, kind->name))
            return kind->pdg;
        if (kind->anti_name && (code == -kind->pdg || !strcasecmp(name, kind->anti_name)))
            return -kind->pdg;
    }
    return 0;
}

double tau_modes_share(tau_mode_set modes)
{
    if (modes == TAU_ALL_MODES)
        return 1;
    double sum = 0;
    for (; modes; modes &= modes - 1)
        sum += tau_modes[__builtin_ctzll(modes)].share;
    return sum;
}

size_t tau_modes_pick(tau_mode_set modes, double uniform)
{
    double left = uniform * tau_modes_share(modes);
    for (; modes & (modes - 1); modes &= modes - 1)
        if ((left -= tau_modes[__builtin_ctzll(modes)].share) < 0)
            break;
    return (size_t)__builtin_ctzll(modes);
}

int tau_mode_product(const tau_mode *mode, int tau, size_t i)
{
    int pdg = i < mode->count ? mode->pdgs[i] : PDG_TAU_NEUTRINO;
    return tau < 0 && kind_of(pdg)->anti_name ? -pdg : pdg;
}

void tau_modes_print(tau_mode_set modes, int tau, rs_buffer *out)
{
    rs_buffer_puts(out, tau > 0 ? "ta- >" : "ta+ >");
    if (__builtin_popcountll(modes) > TAU_MODE_COUNT / 2) {
        modes ^= TAU_ALL_MODES;
        rs_buffer_puts(out, modes ? " any but" : " any");
    }
    for (; modes; modes &= modes - 1) {
        const tau_mode *mode = &tau_modes[__builtin_ctzll(modes)];
        for (size_t i = 0; i <= mode->count; i++) {
            int pdg = tau_mode_product(mode, tau, i);
            rs_buffer_printf(out, " %s", pdg > 0 ? kind_of(pdg)->name : kind_of(pdg)->anti_name);
        }
        rs_buffer_puts(out, modes & (modes - 1) ? " |" : "");
    }
}
