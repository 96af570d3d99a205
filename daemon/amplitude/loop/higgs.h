/* The effective coupling of a scalar to two photons or to a Z boson and a photon, from loops of the
 * W boson and of fermions. In a model without R2 terms it also serves for two gluons.
 *
 * The vertex is F (k1.k2 g^{mu nu} - k2^mu k1^nu). `bosons` are the scalar, the vector that may be
 * massive, and the massless vector. */
#ifndef AMPLITUDE_LOOP_HIGGS_H
#define AMPLITUDE_LOOP_HIGGS_H

#include "amplitude/loop/branches.h"

enum {
    HIGGS_MAX_LOOPS = 32
};

typedef struct {
    size_t count;
    struct higgs_loop {
        bool is_w;
        double mass;
        double complex strength; /* the three couplings and the colours, over the mass term */
    } loops[HIGGS_MAX_LOOPS];
    int gs_power;
} higgs_coupling;

bool higgs_coupling_applies(const model *m, const int bosons[3]);

/* Sets *out, in the table's memory, or to NULL if nothing runs in the loop. Adds the coupling
 * orders to `orders`. Refuses a model in which other particles would contribute. */
int higgs_coupling_read(const higgs_coupling **out, step_orders *orders, const branch_table *f,
                        const int bosons[3], rs_error *err);

/* F, given the squared momenta of the scalar and of the first vector. */
double complex higgs_form_factor(const higgs_coupling *coupling, double scalar, double vector);

/* The vertex without F, for the slots in the order of `bosons`. */
const tensor_sum *higgs_structure(void);

#endif
