/* What the parts of the loop compiler share. */
#ifndef AMPLITUDE_LOOP_BUILDER_H
#define AMPLITUDE_LOOP_BUILDER_H

#include "amplitude/helicities.h"
#include "amplitude/loop/diagrams.h"
#include "amplitude/loop/program.h"

/* A complex combination of colour tensors. */
typedef struct {
    size_t count;
    struct colour_part {
        double complex factor;
        colour_tensor tensor;
    } * parts;
} colour_sum;

typedef struct compiled_branch {
    loop_current *current;
    const uint32_t *keys;  /* of each choice: the sum of its legs' helicity digits */
    const uint8_t *filled; /* and the components that can differ from zero */
    colour_sum colour;     /* times the couplings */
    int gs_power;
    int loose_end;            /* of a spinor: the external fermion that its line ends on */
    int8_t partner[MAX_LEGS]; /* of each leg that starts a closed fermion line: the last, plus 1 */
} compiled_branch;

typedef struct {
    const model *model;
    const amplitude_spec *spec;
    branch_table *trees;
    loop_program *program;
    arena *kept, *scratch;
    colour_algebra algebra;
    colour_basis basis;
    helicity_digit digits[MAX_LEGS];
    size_t state_count, row_count;
    uint32_t *row_of_key; /* by key / state_count: 1 + the helicity row, or 0 */
    loop_current *last_current;
    const trace_table *tables[MAX_LINES + 1][CHIRAL_PATTERNS]; /* by legs, and which are vectors */
    rs_error *err;
} loop_builder;

/* In currents.c. Sets b->built, once. */
int build_branch(loop_builder *builder, branch *b);

/* The colour structure `structure` of a vertex with these particles, times `factor`, summed with
 * the branches in its slots. */
int attach_colours(colour_sum *out, loop_builder *builder, const tensor_sum *structure,
                   const int *particles, branch *const *slots, size_t count, double complex factor);

/* Refuses a coupling that cannot be evaluated for each point. */
int check_coupling(const model_coupling *coupling, rs_error *err);

/* In centres.c. Adds all diagrams to the program. */
int build_centres(loop_builder *builder, const loop_diagram_list *list);

/* In traces.c. */
const trace_table *trace_table_for(loop_builder *builder, const loop_diagram *diagram);

/* The couplings of a loop by chiral pattern, with its factors of i and pi. */
void trace_couplings(double complex couplings[CHIRAL_PATTERNS], const model *m,
                     const loop_diagram *diagram);

#endif
