/* A compiled loop amplitude. Storage is counted in slots: complex numbers as wide as the path. */
#ifndef AMPLITUDE_LOOP_PROGRAM_H
#define AMPLITUDE_LOOP_PROGRAM_H

#include "amplitude/amplitude.h"
#include "amplitude/colour_basis.h"
#include "amplitude/loop/components.h"
#include "amplitude/loop/higgs.h"
#include "amplitude/loop/integrals.h"

enum {
    CHIRAL_PATTERNS = 1 << MAX_LINES
};

/* A branch without its couplings and colour, for each choice of helicities that is not always
 * zero. A vector has upper components. A spinor is a row if a fermion leaves through it. */
typedef struct loop_current {
    leg_set legs;
    int spin;
    bool is_row;
    double mass;
    size_t choice_count, first_slot; /* four slots a choice */
    bool touches_loop;               /* then as many follow, for the loop's frame and basis */

    /* An external leg. */
    bool off_shell;
    int8_t helicities[3];

    /* A vertex and a propagator. `choices` count through the inputs', the first slowest. */
    size_t slot_count, own_slot;
    const struct loop_current *inputs[MAX_VERTEX_LEGS];
    const uint32_t *choices;
    component_sum structure;
    double complex pole, numerator_mass;
    double veto_from, veto_to; /* squared masses */
    helicity_set polarisation;

    const struct loop_current *next; /* comes after its inputs */
} loop_current;

/* A Dirac trace as a sum. Each entry adds one integral of a product of the lines' components, in
 * base 5 with 4 for the mass, to one element of a tensor with an index for each vector. */
typedef struct {
    struct trace_entry {
        uint16_t product, element;
    } * entries;
    /* Entries are grouped by 2 pattern + (sign < 0). Bit n is the chirality at corner n. */
    size_t starts[2 * CHIRAL_PATTERNS + 1];
} trace_table;

/* The loops with one set of denominators, added up. */
typedef struct {
    size_t integral;
    bool massless;
    double complex couplings[CHIRAL_PATTERNS]; /* with the masses of the numerator */
} trace_term;

/* Diagrams with the same branches and colour: a tensor to contract with the branches. */
typedef struct loop_centre {
    size_t count, element_count;
    const loop_current *inputs[MAX_VERTEX_LEGS];
    const uint32_t *columns; /* for each choice of the inputs: helicity row * states + state */
    size_t colour_count;
    struct colour_weight {
        size_t index; /* in the basis */
        double complex weight;
    } * colours;
    int gs_power;

    const trace_table *table; /* loops */
    size_t term_count;
    const trace_term *terms;
    double strength; /* the largest product of couplings, over 16 pi^2 */

    component_sum structure; /* vertices */
    const higgs_coupling *higgs;

    struct loop_centre *next;
} loop_centre;

typedef struct {
    size_t incoming_count, leg_count;
    double alpha_s;
    const loop_current *currents;
    loop_centre *loops, *vertices;
    integral_plan integrals;

    /* The result is [colour row][column]. */
    size_t column_count, basis_count, colour_row_count, flow_count;
    const colour_combination *colour_rows, *flow_rows;

    size_t current_slots, tensor_slots;
} loop_program;

/* Bytes of aligned scratch memory that the path needs. */
SIMD_DECLARE(size_t, loop_scratch_size, (const loop_program *program));

/* Fills in `values`, `flow_weights`, and the rescued and lost lanes of `result`. */
SIMD_DECLARE(void, loop_run,
             (const loop_program *program, const amplitude_points *points, size_t lanes_used,
              void *scratch, lane_complex *values, double *flow_weights, amplitude_result *result));

#endif
