/* What a process line's rules and the model's caps mean for a diagram, in every engine. */
#ifndef AMPLITUDE_DIAGRAM_RULES_H
#define AMPLITUDE_DIAGRAM_RULES_H

#include "process/labels.h"

/* What one power of the model's order `own` counts in `order`, which may be ORDER_WEIGHTED. */
static inline int order_share(const model *m, int own, int order)
{
    return order == ORDER_WEIGHTED ? m->orders[own].hierarchy : own == order;
}

/* Whether the model limits the power of an order in any diagram, to its expansion_order. */
static inline bool order_is_capped(const model_order *order)
{
    return order->expansion_order > 0 && order->expansion_order < 99;
}

static inline bool constraint_holds(const order_constraint *constraint, int power)
{
    return constraint->relation == ORDER_AT_MOST   ? power <= constraint->value
           : constraint->relation == ORDER_EXACTLY ? power == constraint->value
                                                   : power > constraint->value;
}

static inline bool rules_ban(const process_rules *rules, const model *m, int particle)
{
    return particle_set_has(rules->banned, particle) ||
           particle_set_has(rules->banned, m->particles[particle].anti);
}

#endif
