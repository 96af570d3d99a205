/* The diagrams of a loop-induced subprocess. Each is a centre with bosonic branches around it. */
#ifndef AMPLITUDE_LOOP_DIAGRAMS_H
#define AMPLITUDE_LOOP_DIAGRAMS_H

#include "amplitude/loop/branches.h"
#include "amplitude/loop/components.h"
#include "amplitude/loop/higgs.h"

typedef enum {
    CENTRE_LOOP,
    CENTRE_R2,
    CENTRE_HIGGS
} centre_kind;

typedef struct {
    centre_kind kind;
    size_t count;
    branch *branches[MAX_VERTEX_LEGS]; /* in order round the loop, or by slot */
    step_orders orders;

    /* A loop that runs the other way is written as one of antiquarks that runs this way. */
    const fermion_vertex *corners[MAX_VERTEX_LEGS];

    const model_vertex *vertex; /* R2 */
    const model_term *term;
    int multiplicity;

    const higgs_coupling *higgs; /* the branches are the scalar, a vector and a massless vector */
} loop_diagram;

typedef struct {
    size_t count;
    const loop_diagram *diagrams;
} loop_diagram_list;

/* Lists them in the table's memory, or refuses a subprocess that has loops of another kind. */
int loop_diagrams_list(loop_diagram_list *out, branch_table *f, rs_error *err);

#endif
