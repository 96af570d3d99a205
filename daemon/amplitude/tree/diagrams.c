#include "amplitude/tree/diagrams.h"

#include "amplitude/tree/graph.h"

/* A subprocess that is too large counts as having a diagram: compiling it then says so. */
bool diagrams_exist(const model *m, const subprocess *step, void *context)
{
    (void)context;
    arena memory = {0};
    tree_graph g;
    rs_error ignored;
    bool exist = graph_build(&g, m, step, false, &memory, &ignored) < 0 || g.closures;
    arena_free(&memory);
    return exist;
}

typedef struct {
    bool minimises, found;
    int lowest;
    double least_per_leg; /* no diagram of n legs weighs less than n - 2 times this */
    arena memory;
} weight_search;

static double least_weight_per_leg(const model *m)
{
    double least = PROCESS_NO_WEIGHT_LIMIT;
    for (const model_vertex *vertex = m->vertices; vertex < m->vertices + m->vertex_count; vertex++)
        for (size_t i = 0; i < vertex->term_count && vertex->particle_count > 2; i++)
            least = fmin(least, graph_order_power(m, vertex->terms[i].coupling, ORDER_WEIGHTED) /
                                    (double)(vertex->particle_count - 2));
    return least;
}

/* A filter that accepts nothing, and looks for a diagram lighter than any so far. */
static bool weigh_flavours(const model *m, const subprocess *step, void *context)
{
    weight_search *search = context;
    double bound = search->least_per_leg * ((double)step->leg_count - 2);
    if (search->found && (!search->minimises || search->lowest - 1 < bound - 1e-6))
        return false;
    process_rules rules = *step->rules;
    subprocess limited = *step;
    limited.rules = &rules;
    if (search->lowest < PROCESS_NO_WEIGHT_LIMIT)
        rules.weight_limit = search->lowest - 1;

    tree_graph g;
    rs_error ignored;
    if (graph_build(&g, m, &limited, search->minimises, &search->memory, &ignored) < 0) {
        search->found = true;
        search->minimises = false;
    }
    for (const graph_closure *closure = g.closures; closure; closure = closure->next) {
        search->found = true;
        if (search->minimises && closure->orders.powers[0] < search->lowest)
            search->lowest = closure->orders.powers[0];
    }
    arena_reset(&search->memory);
    return false;
}

bool diagrams_apply_default_orders(const model *m, process *line, bool minimise_first)
{
    for (size_t i = 0; i < line->decay_count; i++)
        diagrams_apply_default_orders(m, &line->decays[i], true);

    line->rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT;
    process step = *line;
    step.decay_count = 0;
    weight_search search = {.minimises = minimise_first && line->rules.constraint_count == 0,
                            .lowest = PROCESS_NO_WEIGHT_LIMIT};
    if (search.minimises)
        search.least_per_leg = least_weight_per_leg(m);

    /* A line that cannot be expanded fails again, with its message, when its caller expands it. */
    arena memory = {0};
    subprocess *none;
    size_t count;
    rs_error ignored;
    int rc = subprocess_expand(&none, &count, m, &step, weigh_flavours, &search, &memory, &ignored);
    arena_free(&memory);
    arena_free(&search.memory);
    line->rules.weight_limit = search.lowest;
    return search.found || rc < 0;
}
