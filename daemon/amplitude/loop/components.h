/* A Lorentz structure of spins up to 1 as a sum of products of components, and the couplings of
 * fermions that can be read off it. Spinors are in the chiral basis, with gamma_5 = diag(-1, -1, 1,
 * 1) and gamma^mu = ((0, sigma), (sigma-bar, 0)). */
#ifndef AMPLITUDE_LOOP_COMPONENTS_H
#define AMPLITUDE_LOOP_COMPONENTS_H

#include <stdint.h>

#include "model/model.h"

enum {
    MAX_VERTEX_LEGS = 6,
    MAX_MOMENTUM_FACTORS = 4
};

/* It multiplies the upper components of wave functions and of outgoing momenta. */
typedef struct {
    double complex coefficient;
    uint8_t components[MAX_VERTEX_LEGS];
    uint8_t momentum_count;
    struct {
        uint8_t slot, component;
    } momenta[MAX_MOMENTUM_FACTORS];
} component_product;

typedef struct {
    size_t count;
    const component_product *products;
} component_sum;

int components_of_tensor(component_sum *out, const tensor_sum *structure, arena *memory,
                         rs_error *err);

/* The structure of one term, without its coupling. */
int components_of_term(component_sum *out, const model *m, const model_vertex *vertex,
                       const model_term *term, arena *memory, rs_error *err);

/* A term of a vertex of two Dirac fermions and a boson. It is chiral[0] P_L + chiral[1] P_R, after
 * gamma^mu if the boson is a vector, and times a generator if it is an octet. */
typedef struct {
    int arriving, leaving, boson; /* the boson is outgoing */
    double complex chiral[2];
    const model_coupling *coupling;
} fermion_vertex;

/* False if the term has any other form. */
bool fermion_vertex_read(fermion_vertex *out, const model *m, const model_vertex *vertex,
                         const model_term *term, arena *memory);

#endif
