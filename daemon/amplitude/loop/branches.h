/* The trees that hang on a loop, and the rules of a process line as they apply to them. */
#ifndef AMPLITUDE_LOOP_BRANCHES_H
#define AMPLITUDE_LOOP_BRANCHES_H

#include "amplitude/amplitude.h"

#include "amplitude/diagram_rules.h"

/* What the rules of a step ask about a part of a diagram. */
typedef struct {
    int *powers;       /* of each of the model's orders */
    unsigned required; /* bit n: the n-th required s-channel occurs */
} step_orders;

/* `particle` leaves the rest of the diagram and turns into `legs`, all taken as outgoing. */
typedef struct branch {
    leg_set legs;
    int particle;
    const model_vertex *vertex; /* NULL for an external leg */
    const model_term *term;
    struct branch **children; /* by slot of the vertex; NULL in that of the branch itself */
    step_orders orders;
    struct branch *next;           /* of those with the same legs */
    struct compiled_branch *built; /* for the compiler's use */
} branch;

typedef struct {
    const model *model;
    const subprocess *process;
    arena *memory;
    struct branch_list *by_legs;
    size_t work;
    bool exhausted; /* there were too many trees to list */
} branch_table;

enum {
    FIRST_STEP = -1 /* other steps are known by the index of their resonance */
};

void branches_init(branch_table *f, const model *m, const subprocess *sub, arena *memory);

typedef void split_visitor(branch_table *f, branch *const *parts, size_t count, void *context);

/* Visits every way to cover all legs with three or more bosonic branches of the first step. */
void branches_visit_centres(branch_table *f, split_visitor *visit, void *context);

/* Puts `parts` into the slots of `vertex` that hold their particles. Other slots get NULL. */
bool branches_fit_vertex(branch **slots, const model_vertex *vertex, branch *const *parts,
                         size_t count);

/* Whether the branch's propagator is in an s-channel, and if so which. */
bool branch_s_channel(amplitude_propagator *out, const branch_table *f, const branch *b);

/* The rules of the step that a propagator into `legs` is internal to, and the forced resonance that
 * it is, if any. */
const process_rules *branches_rules_around(const branch_table *f, leg_set legs);
const subprocess_resonance *branches_resonance(const branch_table *f, leg_set legs);

step_orders orders_of_parts(const branch_table *f, branch *const *parts, size_t count);
void orders_add_coupling(step_orders *orders, const model_coupling *coupling, int times);

/* `order` may be ORDER_WEIGHTED. */
int orders_power(const step_orders *orders, const model *m, int order);

/* Everything but constraints on squared orders. */
bool orders_obey(const step_orders *orders, const model *m, const process_rules *rules);

#endif
