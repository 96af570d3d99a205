/* The parts of MadGraph's default coupling orders that need no diagram. The search for the lowest
 * WEIGHTED is in amplitude/tree/diagrams.h, and docs/amplitudes.md states the whole rule. */
#ifndef PROCESS_DEFAULT_ORDERS_H
#define PROCESS_DEFAULT_ORDERS_H

#include "base/arena.h"
#include "model/model.h"
#include "process/process.h"

enum {
    ORDER_UNLIMITED = 99 /* as MadGraph writes it */
};

/* Where the search for the lowest WEIGHTED of a line's first step starts, and where it gives up. */
typedef struct {
    int floor, ceiling;
    int gluon;        /* the particle that the search takes out of the final state, or -1 */
    int gluon_weight; /* what it adds for each */
} weight_range;

weight_range default_weight_range(const model *m, const process *line);

/* "set default_unset_couplings": each step that states an order gets `most` for the others. */
void process_limit_unset_orders(process *line, const model *m, int most, arena *memory);

/* aMC@NLO's rule for a first step that states only squared orders, or none: what it leaves out is
 * zero, but for QCD and QED where nothing is stated. Returns whether that adds a constraint. */
bool process_zero_unset_orders(process *line, const model *m, arena *memory);

/* Turns a default limit on WEIGHTED into a stated one, which no search replaces. */
void process_state_weight_limit(process_rules *rules, arena *memory);

#endif
