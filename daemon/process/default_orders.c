#include "process/default_orders.h"

#include <limits.h>
#include <stdlib.h>

#include "proto/support/alloc.h"

enum {
    NO_RANK = INT_MAX
};

static int least(int a, int b)
{
    return a < b ? a : b;
}

static int greatest(int a, int b)
{
    return a > b ? a : b;
}

typedef struct {
    int *of_particle; /* the lowest h at which it has a vertex with no order of a hierarchy above h
                       */
    int lowest;       /* the lowest hierarchy in use */
    int heaviest;     /* the largest WEIGHTED of a vertex for each leg beyond two, rounded down */
} particle_ranks;

static particle_ranks rank_particles(const model *m)
{
    particle_ranks ranks = {rs_alloc(m->particle_count, sizeof(int)), NO_RANK, 0};
    for (size_t i = 0; i < m->particle_count; i++)
        ranks.of_particle[i] = NO_RANK;
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++) {
        for (const model_term *term = v->terms; term < v->terms + v->term_count; term++) {
            const model_coupling *coupling = &m->couplings[term->coupling];
            int rank = INT_MIN, weight = 0;
            for (size_t i = 0; i < coupling->order_count; i++) {
                int hierarchy = m->orders[coupling->orders[i].order].hierarchy;
                rank = greatest(rank, hierarchy);
                weight += hierarchy * coupling->orders[i].power;
                ranks.lowest = least(ranks.lowest, hierarchy);
            }
            ranks.heaviest =
                greatest(ranks.heaviest, weight / greatest((int)v->particle_count - 2, 1));
            for (const int *p = v->particles; p < v->particles + v->particle_count; p++)
                ranks.of_particle[*p] = ranks.of_particle[m->particles[*p].anti] =
                    least(ranks.of_particle[*p], rank);
        }
    }
    return ranks;
}

static int rank_of(const particle_ranks *ranks, particle_set set)
{
    int rank = NO_RANK;
    for (size_t i = 0; i < set.count; i++)
        rank = least(rank, ranks->of_particle[set.particles[i]]);
    return greatest(rank, ranks->lowest);
}

/* n legs need n - 2 vertices, each as heavy as a leg. A required s-channel fixes two of them. */
static int weight_floor(const particle_ranks *ranks, const process *line)
{
    int *legs = rs_alloc(line->leg_count, sizeof *legs), count = 0;
    for (const process_leg *leg = line->legs; leg < line->legs + line->leg_count; leg++)
        if (!leg->optional && (legs[count] = rank_of(ranks, leg->choices)) != NO_RANK)
            count++;
    qsort(legs, (size_t)count, sizeof *legs, rs_compare_ints);

    int of_legs = 0, of_propagators = 0, fixed = 0;
    for (size_t i = 0; i < line->rules.required_count; i++) {
        int rank = rank_of(ranks, line->rules.required[i]);
        of_propagators += rank == NO_RANK ? 0 : 2 * rank;
        fixed += rank == NO_RANK ? 0 : 2;
    }
    for (int i = 2; i < count; i++) {
        of_legs += legs[i];
        of_propagators += i < count - fixed ? legs[i] : 0;
    }
    free(legs);
    return greatest(of_legs, of_propagators);
}

weight_range default_weight_range(const model *m, const process *line)
{
    particle_ranks ranks = rank_particles(m);
    weight_range range = {.floor = weight_floor(&ranks, line), .gluon = -1};
    range.ceiling = greatest(range.floor, ((int)line->leg_count - 2) * ranks.heaviest);
    int gluon = model_find_pdg(m, 21), strong = model_find_order(m, "QCD");
    if (gluon >= 0 && strong >= 0 && ranks.of_particle[gluon] <= ranks.lowest) {
        range.gluon = gluon;
        range.gluon_weight = m->orders[strong].hierarchy;
    }
    free(ranks.of_particle);
    return range;
}

static bool states_order(const process_rules *rules, int order)
{
    for (size_t i = 0; i < rules->constraint_count; i++)
        if (rules->constraints[i].order == order)
            return true;
    return false;
}

static void limit_if_unset(process_rules *rules, int order, int most, arena *memory)
{
    if (states_order(rules, order))
        return;
    order_constraint *all = arena_alloc(memory, rules->constraint_count + 1, sizeof *all);
    for (size_t i = 0; i < rules->constraint_count; i++)
        all[i] = rules->constraints[i];
    all[rules->constraint_count++] = (order_constraint){order, ORDER_AT_MOST, most, false};
    rules->constraints = all;
}

void process_limit_unset_orders(process *line, const model *m, int most, arena *memory)
{
    if (most == ORDER_UNLIMITED)
        return;
    for (size_t i = 0; i < line->decay_count; i++)
        process_limit_unset_orders(&line->decays[i], m, most, memory);
    for (int order = 0; line->rules.constraint_count > 0 && order < (int)m->order_count; order++)
        limit_if_unset(&line->rules, order, most, memory);
}

bool process_zero_unset_orders(process *line, const model *m, arena *memory)
{
    size_t stated = line->rules.constraint_count;
    for (size_t i = 0; i < stated; i++)
        if (!line->rules.constraints[i].squared)
            return false;
    int strong = model_find_order(m, "QCD"), weak = model_find_order(m, "QED");
    for (int order = 0; order < (int)m->order_count; order++)
        if (stated > 0 || (order != strong && order != weak))
            limit_if_unset(&line->rules, order, 0, memory);
    return line->rules.constraint_count > stated;
}

void process_state_weight_limit(process_rules *rules, arena *memory)
{
    if (rules->weight_limit != PROCESS_NO_WEIGHT_LIMIT)
        limit_if_unset(rules, ORDER_WEIGHTED, rules->weight_limit, memory);
    rules->weight_limit = PROCESS_NO_WEIGHT_LIMIT;
}
