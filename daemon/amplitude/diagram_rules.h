/* What a process line's rules and the model's caps mean for a diagram, in every engine. */
#ifndef AMPLITUDE_DIAGRAM_RULES_H
#define AMPLITUDE_DIAGRAM_RULES_H

#include "process/labels.h"

#include "amplitude/amplitude.h"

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

/* Whether a propagator is in the s-channel; if so, which particle decays into which final legs. */
static inline bool is_s_channel(amplitude_propagator *out, const model *m, const subprocess *sub,
                                int particle, leg_set legs)
{
    leg_set incoming = (1U << sub->incoming_count) - 1, all = (1U << sub->leg_count) - 1;
    *out = legs & incoming ? (amplitude_propagator){m->particles[particle].anti, all & ~legs}
                           : (amplitude_propagator){particle, legs};
    return !(out->legs & incoming);
}

#endif
