#include "process/real_emission.h"

#include <stdlib.h>

#include "process/default_orders.h"
#include "process/labels.h"

static bool is_parton(const model *m, int particle)
{
    const model_particle *p = &m->particles[particle];
    return p->pdg == 21 || (abs(p->pdg) <= 6 && p->mass == 0);
}

/* `set` and, if it has one parton or is empty, all partons. */
static particle_set with_partons(particle_set set, const model *m, arena *memory)
{
    bool widen = set.count == 0;
    for (size_t i = 0; i < set.count; i++)
        widen |= is_parton(m, set.particles[i]);
    particle_set widened = {0};
    for (int i = 0; i < (int)m->particle_count; i++)
        if (particle_set_has(set, i) || (widen && is_parton(m, i)))
            particle_set_add(&widened, i, memory);
    return widened;
}

process real_emission(const process *born, const model *m, arena *memory)
{
    process real = *born;
    real.kind = PROCESS_TREE;
    real.zeroes_unset_orders = false;
    process_state_weight_limit(&real.rules, memory);
    process_leg *legs = arena_alloc(memory, born->leg_count + 1, sizeof *legs);
    for (size_t i = 0; i < born->leg_count; i++) {
        legs[i] = born->legs[i];
        if (i < born->incoming_count && born->incoming_count == 2)
            legs[i].choices = with_partons(legs[i].choices, m, memory);
    }
    legs[real.leg_count++] =
        (process_leg){with_partons((particle_set){0}, m, memory), HELICITY_ANY, false};
    real.legs = legs;

    int strong = model_find_order(m, "QCD");
    order_constraint *constraints =
        arena_alloc(memory, real.rules.constraint_count + 1, sizeof *constraints);
    for (size_t i = 0; i < real.rules.constraint_count; i++) {
        order_constraint c = real.rules.constraints[i];
        if (strong >= 0 && (c.order == strong || c.order == ORDER_WEIGHTED))
            c.value += (c.squared ? 2 : 1) * (c.order == strong ? 1 : m->orders[strong].hierarchy);
        constraints[i] = c;
    }
    real.rules.constraints = constraints;
    return real;
}
