#include "amplitude/tree/diagrams.h"

#include "amplitude/tree/graph.h"
#include "amplitude/tree/tree.h"
#include "process/default_orders.h"

/* A subprocess that is too large counts as having a diagram: compiling it then says so. */
bool diagrams_exist(const model *m, const subprocess *step, void *context)
{
    (void)context;
    rs_error ignored;
    if (step->rules && step->rules->loops) { /* only the compiler sees which loops cancel */
        amplitude *amp;
        bool exist =
            tree_compile(&amp, m, &(amplitude_spec){.process = *step}, &ignored) < 0 || amp;
        amplitude_free(amp);
        return exist;
    }
    arena memory = {0};
    tree_graph g;
    bool exist = graph_build(&g, m, step, false, &memory, &ignored) < 0 || g.closures;
    arena_free(&memory);
    return exist;
}

typedef struct {
    bool minimises, found;
    weight_range range;
    int lowest;
    arena memory;
} weight_search;

/* Takes the final gluons out, as MadGraph's search does. Returns what they weigh. */
static int drop_gluons(subprocess *step, const weight_range *range)
{
    size_t all = step->leg_count;
    step->leg_count = step->incoming_count;
    for (size_t leg = step->incoming_count; leg < all; leg++) {
        if (step->particles[leg] == range->gluon)
            continue;
        step->helicities[step->leg_count] = step->helicities[leg];
        step->particles[step->leg_count++] = step->particles[leg];
    }
    return (int)(all - step->leg_count) * range->gluon_weight;
}

static void offer_weight(weight_search *search, int weight)
{
    search->found = true;
    if (search->minimises && weight < search->lowest)
        search->lowest = weight;
}

/* A filter that accepts nothing, and looks for a diagram lighter than any so far. */
static bool weigh_flavours(const model *m, const subprocess *step, void *context)
{
    weight_search *search = context;
    if (search->found && (!search->minimises || search->lowest <= search->range.floor))
        return false;
    process_rules rules = *step->rules;
    subprocess limited = *step;
    limited.rules = &rules;
    int of_gluons = drop_gluons(&limited, &search->range);
    if (limited.leg_count < 3) { /* what is left can only be one unbroken line */
        int first = limited.particles[0];
        if (limited.leg_count == 2 && rules.required_count == 0 &&
            limited.particles[1] == (step->incoming_count == 2 ? m->particles[first].anti : first))
            offer_weight(search, of_gluons);
        return false;
    }
    if (search->lowest < PROCESS_NO_WEIGHT_LIMIT)
        rules.weight_limit = search->lowest - 1 - of_gluons;

    tree_graph g;
    rs_error ignored;
    if (graph_build(&g, m, &limited, search->minimises, &search->memory, &ignored) < 0) {
        search->found = true;
        search->minimises = false;
    }
    for (const graph_closure *closure = g.closures; closure; closure = closure->next)
        offer_weight(search, closure->orders.powers[0] + of_gluons);
    arena_reset(&search->memory);
    return false;
}

static weight_search search_line(const model *m, const process *line, bool minimises,
                                 weight_range range)
{
    process step = *line;
    step.decay_count = 0;
    weight_search search = {minimises, false, range, PROCESS_NO_WEIGHT_LIMIT, {0}};
    /* A line that cannot be expanded fails again, with its message, when its caller expands it. */
    arena memory = {0};
    subprocess *none;
    size_t count;
    rs_error ignored;
    if (subprocess_expand(&none, &count, m, &step, weigh_flavours, &search, &memory, &ignored) < 0)
        search.found = true;
    arena_free(&memory);
    arena_free(&search.memory);
    return search;
}

static bool may_emit(const process *line, int particle)
{
    for (size_t leg = line->incoming_count; leg < line->leg_count; leg++)
        if (particle_set_has(line->legs[leg].choices, particle))
            return true;
    return false;
}

void diagrams_use_loops(process *line)
{
    line->rules.loops = line->bracketed_loops ? line->bracketed_loops : LOOPS_UNSTATED;
}

static bool apply_to_step(const model *m, process *line, bool minimise)
{
    for (process *decay = line->decays; decay < line->decays + line->decay_count; decay++) {
        bool no_born = decay->kind == PROCESS_LOOP_SQUARED;
        if (!apply_to_step(m, decay, !no_born) || no_born)
            diagrams_use_loops(decay);
    }

    line->rules.loops = 0;
    line->rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT;
    minimise &= line->rules.constraint_count == 0;
    weight_range range = minimise ? default_weight_range(m, line) : (weight_range){0};
    weight_search whole =
        search_line(m, line, minimise, (weight_range){.floor = range.floor, .gluon = -1});
    if (whole.lowest == PROCESS_NO_WEIGHT_LIMIT)
        return whole.found;

    range.floor = whole.lowest > range.floor ? whole.lowest : range.floor;
    int limit = may_emit(line, range.gluon) ? search_line(m, line, true, range).lowest : 0;
    limit = limit < range.ceiling ? limit : range.ceiling;
    line->rules.weight_limit = limit > range.floor ? limit : range.floor;
    return true;
}

bool diagrams_apply_default_orders(const model *m, process *line, bool minimise_first)
{
    return apply_to_step(m, line, minimise_first && line->incoming_count == 2);
}
