#include "amplitude/loop/coverage.h"

#include <stdlib.h>

#include "amplitude/loop/integrals.h"
#include "amplitude/tree/diagrams.h"
#include "process/chain.h"

bool is_quark(const model *m, int particle)
{
    return m->particles[particle].spin == 2 && abs(m->particles[particle].colour) == 3;
}

/* A loop with a gluon in it is a correction to a tree diagram with two powers of g_s less. */
static bool has_gluon_loops(const branch_table *f, int weight_limit)
{
    const model *m = f->model;
    chain_head head;
    chain_take_head(&head, f->process);
    subprocess step = head.step;
    bool coloured = false;
    for (size_t leg = 0; leg < step.leg_count; leg++)
        coloured |= m->particles[step.particles[leg]].colour != 1;
    int strong = model_find_order(m, "QCD");
    if (!coloured || strong < 0)
        return false;

    process_rules rules = *f->process->rules;
    order_constraint *lowered = arena_alloc(f->memory, rules.constraint_count + 1, sizeof *lowered);
    int step_in_weight = 2 * m->orders[strong].hierarchy;
    for (size_t i = 0; i < rules.constraint_count; i++) {
        lowered[i] = rules.constraints[i];
        int drop = lowered[i].order == ORDER_WEIGHTED ? step_in_weight
                   : lowered[i].order == strong       ? 2
                                                      : 0;
        lowered[i].value -= lowered[i].squared ? 2 * drop : drop;
    }
    rules.constraints = lowered;
    if (weight_limit != PROCESS_NO_WEIGHT_LIMIT)
        rules.weight_limit = weight_limit - step_in_weight;
    step.rules = &rules;
    return diagrams_exist(m, &step, NULL);
}

static bool orders_exclude(const branch_table *f, const model_coupling *coupling, int weight_limit)
{
    step_orders alone = orders_of_parts(f, NULL, 0);
    orders_add_coupling(&alone, coupling, 1);
    const process_rules *rules = f->process->rules;
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *constraint = &rules->constraints[i];
        if (constraint->relation != ORDER_MORE_THAN &&
            orders_power(&alone, f->model, constraint->order) > constraint->value)
            return true;
    }
    return orders_power(&alone, f->model, ORDER_WEIGHTED) > weight_limit;
}

/* Any vertex with two coloured lines might be a corner of a loop. */
static int check_vertex(const branch_table *f, const model_vertex *v, int weight_limit,
                        rs_error *err)
{
    const model *m = f->model;
    size_t quarks = 0;
    const char *exotic = NULL;
    for (size_t slot = 0; slot < v->particle_count; slot++) {
        const model_particle *p = &m->particles[v->particles[slot]];
        if (p->colour == 1 || p->pdg == 21 || rules_ban(f->process->rules, m, v->particles[slot]))
            continue;
        if (is_quark(m, v->particles[slot]))
            quarks++;
        else
            exotic = p->name;
    }
    for (const model_term *term = v->terms; term < v->terms + v->term_count; term++) {
        fermion_vertex corner;
        if (orders_exclude(f, &m->couplings[term->coupling], weight_limit))
            continue;
        if (exotic)
            return rs_fail(err, RS_EINPUT,
                           "loops of %s are not covered, only those of quarks; \"/ %s\" leaves "
                           "them out",
                           exotic, exotic);
        if (quarks >= 2 && !fermion_vertex_read(&corner, m, v, term, f->memory))
            return rs_fail(err, RS_EINPUT,
                           "vertex %s is not covered in a loop: quarks must couple to one scalar "
                           "or vector, without derivatives",
                           v->name);
    }
    return 0;
}

static int check_loop(const model *m, const loop_diagram *diagram, rs_error *err)
{
    if (diagram->count > MAX_LINES)
        return rs_fail(err, RS_EINPUT, "hexagons are not covered: a loop has at most five legs");
    for (size_t i = 0; i < diagram->count; i++) {
        const model_particle *quark = &m->particles[diagram->corners[i]->arriving];
        if (m->complex_mass_scheme && quark->width != 0)
            return rs_fail(err, RS_EINPUT,
                           "complex masses in a loop are not covered: set the width of %s to zero",
                           quark->name);
        if (quark->propagator)
            return rs_fail(err, RS_EINPUT, "the custom propagator of %s is not covered in a loop",
                           quark->name);
    }
    return 0;
}

int check_coverage(const loop_diagram_list *list, const branch_table *f, int weight_limit,
                   rs_error *err)
{
    const model *m = f->model;
    for (size_t i = 0; i < f->process->resonance_count; i++) {
        const process_rules *rules = f->process->resonances[i].rules;
        for (size_t k = 0; k < rules->constraint_count && list->count > 0; k++)
            if (rules->constraints[k].squared)
                return rs_fail(err, RS_EINPUT,
                               "a squared order in a decay is not covered after a loop");
    }
    if (list->count > 0 && list->diagrams[0].kind == CENTRE_HIGGS)
        return 0;
    if (has_gluon_loops(f, weight_limit))
        return rs_fail(err, RS_EINPUT,
                       "it has a tree amplitude, and so loops with gluons in them; only closed "
                       "quark loops are covered");
    if (list->count == 0)
        return 0;
    if (m->r2_refusal)
        return rs_fail(err, RS_EINPUT, "%s", m->r2_refusal);
    if (m->r2_vertex_count == 0)
        return rs_fail(err, RS_EINPUT,
                       "model %s has no R2 terms, which a loop needs; use a model with "
                       "CT_vertices, such as loop_sm",
                       m->name);
    int rc = 0;
    for (size_t i = 0; i < m->vertex_count && rc == 0; i++)
        rc = check_vertex(f, &m->vertices[i], weight_limit, err);
    for (size_t i = 0; i < list->count && rc == 0; i++)
        if (list->diagrams[i].kind == CENTRE_LOOP)
            rc = check_loop(m, &list->diagrams[i], err);
    return rc;
}
