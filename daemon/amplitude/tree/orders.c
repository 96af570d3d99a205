#include "amplitude/tree/orders.h"

#include <string.h>

int graph_order_power(const model *m, int coupling, int order)
{
    const model_coupling *entry = &m->couplings[coupling];
    int power = 0;
    for (size_t i = 0; i < entry->order_count; i++)
        power += entry->orders[i].power * order_share(m, entry->orders[i].order, order);
    return power;
}

static size_t position_of(const graph_step *step, int order)
{
    size_t at = 0;
    while (at < step->order_count && step->orders[at] != order)
        at++;
    return at;
}

/* Unless `always`, an order that cannot pass its limit is left uncounted: counting it would split
 * currents for nothing. Returns false if too many orders count. */
static bool limit_order(graph_step *step, order_limits *limits, const model *m, int vertex_count,
                        int order, int most, bool always)
{
    int lowest = 0, highest = 0;
    for (int coupling = 0; (size_t)coupling < m->coupling_count; coupling++) {
        int power = graph_order_power(m, coupling, order);
        lowest = power < lowest ? power : lowest;
        highest = power > highest ? power : highest;
    }
    if (!always && (long)highest * vertex_count <= most)
        return true;
    size_t at = position_of(step, order);
    if (at == GRAPH_MAX_ORDERS || ((long)highest - lowest) * vertex_count > INT16_MAX)
        return false;
    if (at == step->order_count || most < limits->most[at])
        limits->most[at] = most;
    step->order_count += at == step->order_count;
    step->orders[at] = order;
    limits->refund[at] = -lowest;
    return true;
}

int orders_plan(graph_step *step, order_limits *limits, const model *m, int vertex_count,
                bool counts_weight, rs_error *err)
{
    const process_rules *rules = step->rules;
    bool fits = true;
    if (counts_weight || rules->weight_limit < PROCESS_NO_WEIGHT_LIMIT)
        fits = limit_order(step, limits, m, vertex_count, ORDER_WEIGHTED, rules->weight_limit,
                           counts_weight);
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *rule = &rules->constraints[i];
        step->has_squared_orders |= rule->squared;
        bool caps = !rule->squared && rule->relation != ORDER_MORE_THAN;
        fits &= limit_order(step, limits, m, vertex_count, rule->order,
                            caps ? rule->value : PROCESS_NO_WEIGHT_LIMIT,
                            rule->squared || rule->relation != ORDER_AT_MOST);
    }
    for (int order = 0; (size_t)order < m->order_count; order++)
        if (order_is_capped(&m->orders[order]))
            fits &= limit_order(step, limits, m, vertex_count, order,
                                m->orders[order].expansion_order, false);
    if (!fits)
        return rs_fail(err, RS_EINPUT,
                       "more than %d coupling orders are constrained, or their powers are too high",
                       GRAPH_MAX_ORDERS);
    if (rules->required_count > 31)
        return rs_fail(err, RS_EINPUT, "more than 31 s-channels are required");
    return 0;
}

graph_orders orders_of_term(const model *m, const graph_step *step, const model_term *term)
{
    graph_orders orders = {0};
    for (size_t i = 0; i < step->order_count; i++)
        orders.powers[i] = (int16_t)graph_order_power(m, term->coupling, step->orders[i]);
    return orders;
}

void orders_add(graph_orders *sum, const graph_orders *part)
{
    for (size_t i = 0; i < GRAPH_MAX_ORDERS; i++)
        sum->powers[i] = (int16_t)(sum->powers[i] + part->powers[i]);
    sum->required |= part->required;
    sum->loops += part->loops;
}

bool graph_term_vanishes(const model *m, const model_term *term)
{
    const model_coupling *coupling = &m->couplings[term->coupling];
    return coupling->value == 0 && coupling->scale_slope == 0 && !coupling->refusal &&
           coupling->gs_power != MODEL_NO_POWER_LAW;
}

bool graph_edge_has_term(const model *m, const graph_step *step, const graph_edge *edge,
                         const model_term *term)
{
    graph_orders orders = orders_of_term(m, step, term);
    return memcmp(&orders, edge->orders, sizeof orders) == 0;
}

bool orders_within_reach(const graph_step *step, const order_limits *limits,
                         const graph_orders *orders, int vertices_left)
{
    for (size_t i = 0; i < step->order_count; i++)
        if (orders->powers[i] - vertices_left * limits->refund[i] > limits->most[i])
            return false;
    return true;
}

/* `b` is NULL for the constraints on amplitudes. */
bool graph_interfere(const graph_step *step, const graph_orders *a, const graph_orders *b)
{
    for (size_t i = 0; i < step->rules->constraint_count; i++) {
        const order_constraint *rule = &step->rules->constraints[i];
        size_t at = position_of(step, rule->order);
        if (rule->squared != (b != NULL) || at == step->order_count)
            continue;
        if (!constraint_holds(rule, a->powers[at] + (b ? b->powers[at] : 0)))
            return false;
    }
    return true;
}

bool orders_accept(const graph_step *step, const order_limits *limits, const graph_orders *orders)
{
    return orders->required == (1U << step->rules->required_count) - 1 &&
           orders->loops == (step->rules->loops != 0) &&
           orders_within_reach(step, limits, orders, 0) && graph_interfere(step, orders, NULL);
}
