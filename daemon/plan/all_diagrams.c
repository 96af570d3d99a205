#include "plan/all_diagrams.h"

#include "amplitude/tree/graph.h"
#include "process/chain.h"

enum {
    MAX_PAIRINGS = 5040
};

/* Adds the highest power of `order` in the tree diagrams of one step. */
static int add_step_power(const model *m, subprocess step, int order, int *power, rs_error *err)
{
    arena memory = {0};
    process_rules rules = *step.rules;
    order_constraint *constraints =
        arena_alloc(&memory, rules.constraint_count + 1, sizeof *constraints);
    for (size_t i = 0; i < rules.constraint_count; i++)
        constraints[i] = rules.constraints[i];
    /* It excludes nothing, and makes the graph count the order. */
    constraints[rules.constraint_count++] =
        (order_constraint){.order = order, .relation = ORDER_MORE_THAN, .value = INT16_MIN};
    rules.constraints = constraints;
    step.rules = &rules;

    tree_graph g;
    int rc = graph_build(&g, m, &step, false, &memory, err), highest = 0;
    for (const graph_closure *closure = g.closures; rc == 0 && closure; closure = closure->next)
        for (size_t i = 0; i < g.step->order_count; i++)
            if (g.step->orders[i] == order &&
                (closure == g.closures || closure->orders.powers[i] > highest))
                highest = closure->orders.powers[i];
    *power += highest;
    arena_free(&memory);
    return rc;
}

/* The same for all resonances' decays together. */
static int add_decay_powers(const model *m, const subprocess *chain, int order, int *power,
                            rs_error *err)
{
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < chain->resonance_count; i++) {
        subprocess decay;
        chain_head head;
        chain_take_decay(&decay, chain, i);
        chain_take_head(&head, &decay);
        rc = add_step_power(m, head.step, order, power, err);
    }
    return rc;
}

static int limit_tree_orders(process_rules *rules, const model *m, const subprocess *chain,
                             arena *memory, rs_error *err)
{
    chain_head head;
    chain_take_head(&head, chain);
    order_constraint *limits = arena_alloc(memory, m->order_count, sizeof *limits);
    for (int order = 0; (size_t)order < m->order_count; order++) {
        limits[order] = (order_constraint){.order = order, .relation = ORDER_AT_MOST};
        if (add_step_power(m, head.step, order, &limits[order].value, err) < 0 ||
            add_decay_powers(m, chain, order, &limits[order].value, err) < 0)
            return err->code;
    }
    rules->constraints = limits;
    rules->constraint_count = m->order_count;
    rules->weight_limit = PROCESS_NO_WEIGHT_LIMIT;
    return 0;
}

/* A loop keeps the orders that its line states, raised by those of the decays. */
static int raise_loop_orders(process_rules *rules, const model *m, const subprocess *chain,
                             arena *memory, rs_error *err)
{
    order_constraint *limits =
        arena_copy(memory, rules->constraints, rules->constraint_count, sizeof *limits);
    for (int order = 0; (size_t)order < m->order_count; order++) {
        int power = 0;
        if (add_decay_powers(m, chain, order, &power, err) < 0)
            return err->code;
        for (size_t i = 0; i < rules->constraint_count; i++)
            limits[i].value += power * order_share(m, order, limits[i].order);
        if (rules->weight_limit < PROCESS_NO_WEIGHT_LIMIT)
            rules->weight_limit += power * order_share(m, order, ORDER_WEIGHTED);
    }
    rules->constraints = limits;
    return 0;
}

/* `set` without the resonances of the chain, which the production's line did not mean. */
static particle_set still_excluded(particle_set set, const model *m, const subprocess *chain,
                                   arena *memory)
{
    particle_set kept = {0};
    for (size_t i = 0; i < set.count; i++) {
        int particle = set.particles[i];
        bool is_needed = false;
        for (size_t r = 0; r < chain->resonance_count && !is_needed; r++) {
            const subprocess_resonance *resonance = &chain->resonances[r];
            is_needed = resonance->particle == particle ||
                        resonance->particle == m->particles[particle].anti;
        }
        if (!is_needed)
            particle_set_add(&kept, particle, memory);
    }
    return kept;
}

typedef struct {
    const subprocess *chain;
    size_t places[MAX_LEGS];
    size_t count;
    RS_ARRAY(leg_set) sets;
    arena *memory;
} pairing_search;

/* Every permutation of identical final particles, the identity first. */
static void permute(pairing_search *search, size_t leg, leg_set used)
{
    const subprocess *chain = search->chain;
    for (size_t place = chain->incoming_count;
         leg < chain->leg_count && place < chain->leg_count && search->count <= MAX_PAIRINGS;
         place++) {
        if (used >> place & 1 || chain->particles[place] != chain->particles[leg] ||
            chain->helicities[place] != chain->helicities[leg])
            continue;
        search->places[leg] = place;
        permute(search, leg + 1, used | 1U << place);
    }
    if (leg < chain->leg_count)
        return;
    search->count++;
    for (size_t r = 0; r < chain->resonance_count; r++) {
        leg_set moved = 0;
        for (leg_set legs = chain->resonances[r].legs; legs; legs &= legs - 1)
            moved |= 1U << search->places[__builtin_ctz(legs)];
        ARENA_PUSH(search->memory, search->sets, moved);
    }
}

/* How many pairings form the very resonances of the first. */
static double count_alike(const true_amplitude *all)
{
    size_t count = all->resonance_count, alike = 0;
    for (size_t i = 0; i < all->pairing_count; i++) {
        size_t found = 0;
        for (size_t r = 0; r < count; r++)
            for (size_t own = 0; own < count; own++)
                found += all->pairings[i * count + r] == all->pairings[own] &&
                         all->resonances[r] == all->resonances[own];
        alike += found == count;
    }
    return (double)alike;
}

static int check_chain(const model *m, const subprocess *chain, rs_error *err)
{
    for (size_t i = 0; i < chain->rules->constraint_count; i++)
        if (chain->rules->constraints[i].squared)
            return rs_fail(err, RS_EINPUT,
                           "diagrams all cannot follow a process that constrains squared orders");
    for (size_t r = 0; r < chain->resonance_count; r++)
        if (chain->resonances[r].helicities != HELICITY_ANY)
            return rs_fail(err, RS_EINPUT,
                           "diagrams all cannot keep %s polarised: the added diagrams lack it",
                           m->particles[chain->resonances[r].particle].name);
    return 0;
}

int all_diagrams_of(amplitude_spec *spec, true_amplitude *out, const amplitude *produced,
                    arena *memory, rs_error *err)
{
    const model *m = produced->model;
    subprocess *chain = &spec->process;
    process_rules *rules = arena_copy(memory, chain->rules, 1, sizeof *rules);
    if (check_chain(m, chain, err) < 0 ||
        (spec->kind == AMPLITUDE_TREE ? limit_tree_orders : raise_loop_orders)(rules, m, chain,
                                                                               memory, err) < 0)
        return err->code;
    rules->banned = still_excluded(rules->banned, m, chain, memory);
    rules->banned_s = still_excluded(rules->banned_s, m, chain, memory);
    rules->vetoed_pole = still_excluded(rules->vetoed_pole, m, chain, memory);

    pairing_search search = {.chain = chain, .memory = memory};
    permute(&search, chain->incoming_count, 0);
    if (search.count > MAX_PAIRINGS)
        return rs_fail(err, RS_EINPUT,
                       "diagrams all: identical particles can be exchanged in more than %d ways",
                       MAX_PAIRINGS);
    out->pairing_count = search.count;
    out->pairings = search.sets.items;
    out->resonance_count = chain->resonance_count;
    for (size_t r = 0; r < chain->resonance_count; r++)
        out->resonances[r] = &m->particles[chain->resonances[r].particle];
    chain->resonance_count = 0;
    chain->rules = rules;
    out->factor *= subprocess_symmetry_factor(chain) * count_alike(out);
    return 0;
}

bool all_diagrams_diverge(const true_amplitude *all, const subprocess *chain,
                          const amplitude *produced)
{
    const model_particle *particles = produced->model->particles;
    leg_set products = 0, massless = 0;
    for (size_t leg = 0; leg < produced->spec.process.leg_count; leg++)
        if (produced->spec.open >> leg & 1)
            products |= leg_range(all->first_legs[leg], all->first_legs[leg + 1]);
    for (size_t leg = chain->incoming_count; leg < chain->leg_count; leg++) {
        const model_particle *p = &particles[chain->particles[leg]];
        massless |= (leg_set)(p->mass == 0) << leg;
        /* A beam particle turns into it by emitting a gluon or a photon, or the reverse. */
        for (size_t beam = 0; p->mass == 0 && products >> leg & 1 && beam < 2; beam++) {
            const model_particle *in = &particles[chain->particles[beam]];
            bool couple = (in->colour != 1 && p->colour != 1) ||
                          (in->pdg == 22 && p->charge != 0) || (p->pdg == 22 && in->charge != 0);
            if (beam < chain->incoming_count && (couple || (in == p && p->charge != 0)))
                return true;
        }
    }
    for (size_t i = 0; i < all->amplitude->propagator_count; i++) {
        const amplitude_propagator *line = &all->amplitude->propagators[i];
        bool is_free = particles[line->particle].mass == 0 && !(line->legs & ~massless) &&
                       line->legs & products;
        for (size_t r = 0; r < chain->resonance_count; r++)
            is_free = is_free && chain->resonances[r].legs & ~line->legs;
        if (is_free)
            return true;
    }
    return false;
}
