#include "amplitude/loop/branches.h"

enum {
    MAX_WORK = 2000000, /* splits tried */
    NO_STEP = -2
};

struct branch_list {
    bool listed;
    branch *first;
};

typedef struct {
    int step;
    size_t least, most; /* parts */
    bool bosons_only;
    split_visitor *visit;
    void *context;
    branch *parts[MAX_LEGS];
} split_search;

void branches_init(branch_table *f, const model *m, const subprocess *sub, arena *memory)
{
    *f = (branch_table){.model = m, .process = sub, .memory = memory};
    f->by_legs = arena_alloc(memory, (size_t)1 << sub->leg_count, sizeof *f->by_legs);
}

step_orders orders_of_parts(const branch_table *f, branch *const *parts, size_t count)
{
    step_orders sum = {arena_alloc(f->memory, f->model->order_count + 1, sizeof(int)), 0};
    for (size_t i = 0; i < count; i++) {
        sum.required |= parts[i]->orders.required;
        for (size_t order = 0; order < f->model->order_count; order++)
            sum.powers[order] += parts[i]->orders.powers[order];
    }
    return sum;
}

void orders_add_coupling(step_orders *orders, const model_coupling *coupling, int times)
{
    for (size_t i = 0; i < coupling->order_count; i++)
        orders->powers[coupling->orders[i].order] += times * coupling->orders[i].power;
}

int orders_power(const step_orders *orders, const model *m, int order)
{
    int power = 0;
    for (size_t i = 0; i < m->order_count; i++)
        power += order_share(m, (int)i, order) * orders->powers[i];
    return power;
}

bool orders_obey(const step_orders *orders, const model *m, const process_rules *rules)
{
    for (size_t i = 0; i < m->order_count; i++)
        if (order_is_capped(&m->orders[i]) && orders->powers[i] > m->orders[i].expansion_order)
            return false;
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *constraint = &rules->constraints[i];
        if (!constraint->squared &&
            !constraint_holds(constraint, orders_power(orders, m, constraint->order)))
            return false;
    }
    return (size_t)__builtin_popcount(orders->required) == rules->required_count &&
           orders_power(orders, m, ORDER_WEIGHTED) <= rules->weight_limit;
}

/* The innermost resonance with more than `legs`; NO_STEP if `legs` cut through one. */
static int step_around(const subprocess *sub, leg_set legs)
{
    int step = FIRST_STEP;
    for (size_t i = 0; i < sub->resonance_count; i++) {
        leg_set forced = sub->resonances[i].legs, common = forced & legs;
        if (common == 0 || common == forced)
            continue;
        if (common != legs)
            return NO_STEP;
        step = (int)i;
    }
    return step;
}

const process_rules *branches_rules_around(const branch_table *f, leg_set legs)
{
    int step = step_around(f->process, legs);
    return step < 0 ? f->process->rules : f->process->resonances[step].rules;
}

const subprocess_resonance *branches_resonance(const branch_table *f, leg_set legs)
{
    for (size_t i = 0; i < f->process->resonance_count; i++)
        if (f->process->resonances[i].legs == legs)
            return &f->process->resonances[i];
    return NULL;
}

bool branch_s_channel(amplitude_propagator *out, const branch_table *f, const branch *b)
{
    return is_s_channel(out, f->model, f->process, b->particle, b->legs) && b->vertex;
}

bool branches_fit_vertex(branch **slots, const model_vertex *vertex, branch *const *parts,
                         size_t count)
{
    for (size_t slot = 0; slot < vertex->particle_count; slot++)
        slots[slot] = NULL;
    for (size_t i = 0; i < count; i++) {
        size_t slot = 0;
        while (slot < vertex->particle_count &&
               (slots[slot] || vertex->particles[slot] != parts[i]->particle))
            slot++;
        if (slot == vertex->particle_count)
            return false;
        slots[slot] = parts[i];
    }
    return true;
}

/* Applies the rules to the propagator of a new branch. A forced resonance closes its step. */
static bool admit(const branch_table *f, branch *b)
{
    const subprocess_resonance *forced = branches_resonance(f, b->legs);
    if (forced) {
        bool obeys =
            b->particle == forced->particle && orders_obey(&b->orders, f->model, forced->rules);
        b->orders = orders_of_parts(f, NULL, 0);
        return obeys;
    }
    const process_rules *rules = branches_rules_around(f, b->legs);
    if (rules_ban(rules, f->model, b->particle))
        return false;
    amplitude_propagator channel;
    if (!branch_s_channel(&channel, f, b))
        return true;
    for (size_t i = 0; i < rules->required_count && i < 32; i++)
        if (particle_set_has(rules->required[i], channel.particle))
            b->orders.required |= 1U << i;
    return !particle_set_has(rules->banned_s, channel.particle);
}

static void join_parts(branch_table *f, branch *const *parts, size_t count, void *context)
{
    leg_set legs = *(const leg_set *)context;
    const model *m = f->model;
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++) {
        branch *slots[MAX_LEGS + 1];
        if (v->particle_count != count + 1 || !branches_fit_vertex(slots, v, parts, count))
            continue;
        size_t root = 0;
        while (slots[root])
            root++;
        for (const model_term *term = v->terms; term < v->terms + v->term_count; term++) {
            branch b = {.legs = legs,
                        .particle = m->particles[v->particles[root]].anti,
                        .vertex = v,
                        .term = term,
                        .orders = orders_of_parts(f, parts, count),
                        .next = f->by_legs[legs].first};
            orders_add_coupling(&b.orders, &m->couplings[term->coupling], 1);
            f->work += 10;
            if (!admit(f, &b))
                continue;
            b.children = arena_copy(f->memory, slots, count + 1, sizeof *slots);
            f->by_legs[legs].first = arena_copy(f->memory, &b, 1, sizeof b);
        }
    }
}

static branch *branches_of(branch_table *f, leg_set legs);

/* Each part takes the lowest leg that is left, so every split comes once. */
static void extend_split(branch_table *f, split_search *search, leg_set left, size_t count)
{
    f->exhausted |= ++f->work > MAX_WORK;
    if (!left && count >= search->least)
        search->visit(f, search->parts, count, search->context);
    if (!left || count == search->most || f->exhausted)
        return;
    leg_set lowest = left & -left, others = left ^ lowest, extra = 0;
    do {
        leg_set legs = lowest | extra;
        size_t possible = count + 1 + (size_t)__builtin_popcount(left ^ legs);
        if (possible >= search->least && step_around(f->process, legs) == search->step)
            for (branch *b = branches_of(f, legs); b; b = b->next)
                if (!search->bosons_only || f->model->particles[b->particle].spin % 2 == 1) {
                    search->parts[count] = b;
                    extend_split(f, search, left ^ legs, count + 1);
                }
        extra = (extra - others) & others;
    } while (extra && !f->exhausted);
}

static branch *branches_of(branch_table *f, leg_set legs)
{
    struct branch_list *list = &f->by_legs[legs];
    if (list->listed)
        return list->first;
    list->listed = true;
    const subprocess *sub = f->process;
    if (__builtin_popcount(legs) == 1) {
        size_t leg = (size_t)__builtin_ctz(legs);
        int particle = sub->particles[leg];
        branch external = {
            .legs = legs,
            .particle = leg < sub->incoming_count ? f->model->particles[particle].anti : particle,
            .orders = orders_of_parts(f, NULL, 0)};
        return list->first = arena_copy(f->memory, &external, 1, sizeof external);
    }
    const subprocess_resonance *forced = branches_resonance(f, legs);
    split_search search = {.step =
                               forced ? (int)(forced - sub->resonances) : step_around(sub, legs),
                           .least = 2,
                           .visit = join_parts,
                           .context = &legs};
    for (size_t i = 0; i < f->model->vertex_count; i++)
        if (f->model->vertices[i].particle_count > search.most + 1)
            search.most = f->model->vertices[i].particle_count - 1;
    extend_split(f, &search, legs, 0);
    return list->first;
}

void branches_visit_centres(branch_table *f, split_visitor *visit, void *context)
{
    split_search search = {.step = FIRST_STEP,
                           .least = 3,
                           .most = MAX_LEGS,
                           .bosons_only = true,
                           .visit = visit,
                           .context = context};
    extend_split(f, &search, (1U << f->process->leg_count) - 1, 0);
}
