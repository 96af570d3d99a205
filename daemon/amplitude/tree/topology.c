#include "amplitude/tree/stages.h"
#include "base/interrupt.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_TOPOLOGIES = 50 * 1000
};

typedef struct topology_list {
    RS_ARRAY(amplitude_topology);
} topology_list;

typedef struct {
    const tree_graph *graph;
    arena *scratch;
    RS_ARRAY(amplitude_propagator) propagators;
    bool overflowed;
} describer;

/* Inner propagators come first. */
static int compare_propagators(const void *left, const void *right)
{
    const amplitude_propagator *a = left, *b = right;
    if (a->legs != b->legs)
        return a->legs < b->legs ? -1 : 1;
    return a->particle - b->particle;
}

static int compare_topologies(const void *left, const void *right)
{
    const amplitude_topology *a = left, *b = right;
    int order = (int)a->count - (int)b->count;
    for (size_t i = 0; i < a->count && order == 0; i++)
        order = compare_propagators(&a->propagators[i], &b->propagators[i]);
    return order;
}

static size_t sort_distinct(void *items, size_t count, size_t size,
                            int (*compare)(const void *, const void *))
{
    if (count == 0)
        return 0;
    qsort(items, count, size, compare);
    char *bytes = items;
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (compare(bytes + (kept - 1) * size, bytes + i * size) != 0)
            memmove(bytes + kept++ * size, bytes + i * size, size);
    return kept;
}

static bool has_propagator(const describer *work, const graph_node *node, amplitude_propagator *out)
{
    return (node->kind == NODE_LINE || node->kind == NODE_RESONANCE) &&
           (size_t)node->particle < work->graph->model->particle_count && /* no Goldstone boson */
           is_s_channel(out, work->graph->model, work->graph->process, node->particle, node->legs);
}

static void list_propagators(describer *work, graph_node *node)
{
    if (!node || node->listed)
        return;
    node->listed = true;
    amplitude_propagator own;
    if (has_propagator(work, node, &own))
        RS_PUSH(work->propagators, own);
    for (const graph_edge *edge = node->edges; edge; edge = edge->next)
        for (size_t slot = 0; slot < edge->vertex->particle_count; slot++)
            list_propagators(work, edge->children[slot]);
}

static const topology_list *topologies_of(describer *work, graph_node *node);

/* Appends `so_far` joined with each choice of one topology from every node. */
static void combine(describer *work, topology_list *list, graph_node *const *nodes, size_t count,
                    const amplitude_topology *so_far)
{
    if (count == 0) {
        RS_PUSH(*list, *so_far);
        amplitude_topology *whole = &list->items[list->count - 1];
        qsort(whole->propagators, whole->count, sizeof *whole->propagators, compare_propagators);
        work->overflowed |= list->count > MAX_TOPOLOGIES || interrupt_is_due();
        return;
    }
    if (!nodes[0]) {
        combine(work, list, nodes + 1, count - 1, so_far);
        return;
    }
    const topology_list *choices = topologies_of(work, nodes[0]);
    for (size_t i = 0; i < choices->count && !work->overflowed; i++) {
        amplitude_topology longer = *so_far;
        for (size_t k = 0; k < choices->items[i].count; k++)
            longer.propagators[longer.count++] = choices->items[i].propagators[k];
        combine(work, list, nodes + 1, count - 1, &longer);
    }
}

static void settle(topology_list *list, arena *memory)
{
    amplitude_topology *items = list->items;
    list->count = sort_distinct(items, list->count, sizeof *items, compare_topologies);
    list->items = arena_copy(memory, items, list->count, sizeof *items);
    free(items);
}

static const topology_list *topologies_of(describer *work, graph_node *node)
{
    if (node->topology)
        return node->topology;
    topology_list *list = node->topology = arena_alloc(work->scratch, 1, sizeof *list);
    amplitude_topology own = {0};
    own.count = has_propagator(work, node, &own.propagators[0]);
    if (node->kind == NODE_LEG)
        combine(work, list, NULL, 0, &own);
    for (const graph_edge *edge = node->edges; edge; edge = edge->next)
        combine(work, list, edge->children, edge->vertex->particle_count, &own);
    settle(list, work->scratch);
    return list;
}

int topology_describe(amplitude *amp, const tree_graph *g, arena *kept, arena *scratch,
                      rs_error *err)
{
    describer work = {.graph = g, .scratch = scratch};
    topology_list list = {0};
    for (const graph_closure *closure = g->closures; closure; closure = closure->next) {
        list_propagators(&work, closure->branch);
        list_propagators(&work, closure->centre);
        if (g->process->incoming_count == 1)
            combine(&work, &list, (graph_node *[]){closure->branch, closure->centre}, 2,
                    &(amplitude_topology){0});
    }
    settle(&list, kept);
    amp->topology_count = list.count;
    amp->topologies = list.items;
    size_t size = sizeof *work.propagators.items;
    amp->propagator_count =
        sort_distinct(work.propagators.items, work.propagators.count, size, compare_propagators);
    amp->propagators = arena_copy(kept, work.propagators.items, amp->propagator_count, size);
    free(work.propagators.items);
    if (work.overflowed)
        return rs_fail(err, RS_EINPUT, "it is too large: a decay may have at most %d diagrams",
                       MAX_TOPOLOGIES);
    return 0;
}
