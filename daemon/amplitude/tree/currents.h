/* Turns the nodes of a graph into Berends-Giele currents. Private to the compiler. */
#ifndef AMPLITUDE_TREE_CURRENTS_H
#define AMPLITUDE_TREE_CURRENTS_H

#include "amplitude/helicities.h"
#include "amplitude/tree/graph.h"
#include "amplitude/tree/values.h"

enum {
    OWN_COLOUR_INDEX = MAX_LEGS, /* of a current; those below are its legs */
    FIRST_SLOT_INDEX             /* the colour indices of a vertex, while it is joined */
};

typedef struct {
    size_t count;
    struct {
        colour_tensor tensor;
        double complex phase;
    } terms[];
} colour_form;

/* The blocks of one colour structure: left- and right-handed, or just the first. NULL if zero. */
typedef struct {
    tree_value *halves[2];
} current_part;

typedef struct tree_current {
    colour_basis colours;
    current_part *parts;  /* one for each tensor of the basis */
    tree_value *momentum; /* the sum of its legs', taken as outgoing */
} tree_current;

typedef struct {
    const model *model;
    const amplitude_spec *spec;
    arena *kept, *scratch;
    value_pool pool;
    colour_algebra algebra;
    helicity_digit digits[MAX_LEGS];
    leg_set fermions;
    struct memo *momenta, *couplings, *colour_forms, *lorentz_forms, *propagator_forms;
    struct loop_plan *loops; /* NULL until one is met */
    const struct loop_vertex *loop_vertices;
    rs_error *err;
    int rc; /* the first failure; work after it is thrown away */
} tree_compiler;

/* An entry in a list of things that are computed once. */
typedef struct memo {
    const void *key;
    uint64_t detail;
    void *result;
    struct memo *next;
} memo;

/* Finds the entry, or adds it with a NULL result. */
memo *compiler_recall(tree_compiler *work, memo **list, const void *key, uint64_t detail);

bool compiler_has_stopped(const tree_compiler *work);
tree_value *compiler_momentum(tree_compiler *work, leg_set added, leg_set subtracted);

/* The strong coupling over its value in the model, to a power; for MODEL_NO_POWER_LAW, the coupling
 * `index` itself. */
tree_value *compiler_coupling(tree_compiler *work, int power, int index);

/* A vertex's structures, multiplied out once. NULL on failure, with the reason in work->err. */
const colour_form *compiler_colour_form(tree_compiler *work, const model_vertex *vertex,
                                        const model_structure *structure);
const lorentz_form *compiler_lorentz_form(tree_compiler *work, const model_structure *structure,
                                          const lorentz_slots *slots);

/* -1 if it takes an odd number of swaps to sort the fermions of `first` followed by `second`. */
int compiler_fermion_sign(const tree_compiler *work, leg_set first, leg_set second);

/* Adds factor times scale times a piece of a structure to `sum`. `operands` are by slot, with both
 * halves in `parts`. Does nothing if an operand vanishes. */
void compiler_add_piece(tree_compiler *work, current_part *sum, const lorentz_piece *piece,
                        const lorentz_slots *slots, const current_part *const *parts,
                        tree_value *const *momenta, double complex factor, tree_value *scale);

const tree_current *current_of(tree_compiler *work, graph_node *node);

/* In legs.c. */
void leg_current(tree_compiler *work, tree_current *out, const graph_node *node);

/* The numerator of a polarised resonance, times `scale`: the sum over its allowed helicities of
 * its outgoing wave function times the incoming one. */
current_part leg_projection(tree_compiler *work, const graph_node *node, const tree_current *source,
                            const current_part *part, tree_value *scale);

/* In propagators.c. Replaces the parts of `flow` by the propagator times them. */
void propagator_apply(tree_compiler *work, tree_current *flow, const graph_node *node);

#endif
