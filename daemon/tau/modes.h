/* This folder knows the tau's decays and no model: its table of modes, and the weak current of
 * each. channel/tau_decay.h draws them, and docs/taus.md has the formulae and their sources. */
#ifndef TAU_MODES_H
#define TAU_MODES_H

#include <stddef.h>
#include <stdint.h>

#include "proto/support/buffer.h"

enum {
    PDG_TAU = 15,
    PDG_TAU_NEUTRINO = 16,
    TAU_MODE_COUNT = 35,
    TAU_MAX_PRODUCTS = 6 /* besides the tau neutrino */
};

static const double TAU_TRUE_MASS = 1.77682;    /* GeV */
static const double TAU_MASS_TOLERANCE = 0.003; /* GeV: how far from it the modes can be drawn */
static const double TAU_DECAY_LENGTH = 0.08703; /* c tau, in mm */

#define TAU_TABLE_SOURCE "the tau's measured table"

/* Bit n stands for tau_modes[n]. */
typedef uint64_t tau_mode_set;
#define TAU_ALL_MODES ((UINT64_C(1) << TAU_MODE_COUNT) - 1)

typedef enum {
    CURRENT_LEPTONS,
    CURRENT_MESON,
    CURRENT_RHO,
    CURRENT_K_STAR,
    CURRENT_THREE_PIONS,
    CURRENT_FOUR_PIONS,
    CURRENT_NONE, /* phase space, blind to the spin */
} tau_current;

typedef struct {
    double share; /* the measured branching ratio; all add up to 1 */
    tau_current current;
    size_t count;
    int pdgs[TAU_MAX_PRODUCTS]; /* of a tau-, in the order that the current takes them */
} tau_mode;

extern const tau_mode tau_modes[TAU_MODE_COUNT];

double tau_modes_share(tau_mode_set modes);

/* One of `modes`, by its share. */
size_t tau_modes_pick(tau_mode_set modes, double uniform);

/* The code of product `i` of the tau with the code `tau`. Number mode->count is its neutrino. */
int tau_mode_product(const tau_mode *mode, int tau, size_t i);

/* Appends "ta- > pi- pi0 vt", "ta- > any" and the like of "ta- > any but pi- vt | k- vt". */
void tau_modes_print(tau_mode_set modes, int tau, rs_buffer *out);

/* Of a particle that some mode gives. */
double tau_product_mass(int pdg);

/* The code of a hadron that some mode gives, by its name or its code as text; else 0. */
int tau_hadron_code(const char *name);

#endif
