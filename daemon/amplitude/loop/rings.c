#include "amplitude/loop/rings.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

typedef struct draft_entry {
    product_entry entry;
    double magnitude; /* of the terms that were added up in it */
    struct draft_entry *next;
} draft_entry;

typedef struct draft_node {
    uint16_t form;
    struct draft_node *children, *next;
    draft_entry *entries;
} draft_node;

/* The closed paths of the component on the line. */
typedef struct {
    const corner_matrix *const *corners;
    size_t line_count, element_count;
    const column_weight *weights;
    size_t weight_count;
    uint8_t start;
    arena *drafts;
} path_walk;

static double magnitude_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

static draft_node *child_of(draft_node *node, uint16_t form, arena *drafts)
{
    draft_node **at = &node->children;
    while (*at && (*at)->form != form)
        at = &(*at)->next;
    if (!*at) {
        *at = arena_alloc(drafts, 1, sizeof **at);
        (*at)->form = form;
    }
    return *at;
}

static void add_entries(const path_walk *walk, draft_node *node, size_t element,
                        double complex coefficient)
{
    for (const column_weight *w = walk->weights; w < walk->weights + walk->weight_count; w++) {
        uint32_t target = (uint32_t)(w->column * walk->element_count + element);
        draft_entry **at = &node->entries;
        while (*at && (*at)->entry.element != target)
            at = &(*at)->next;
        if (!*at) {
            *at = arena_alloc(walk->drafts, 1, sizeof **at);
            (*at)->entry.element = target;
        }
        (*at)->entry.coefficient += coefficient * w->factor;
        (*at)->magnitude += magnitude_of(coefficient * w->factor);
    }
}

static void follow(const path_walk *walk, draft_node *node, size_t line, uint8_t component,
                   size_t element, double complex coefficient)
{
    const corner_matrix *corner = walk->corners[line];
    bool is_last = line + 1 == walk->line_count;
    for (size_t i = corner->starts[component]; i < corner->starts[component + 1]; i++) {
        const corner_entry *entry = &corner->entries[i];
        if (is_last && entry->out != walk->start)
            continue;
        draft_node *child = child_of(node, entry->form, walk->drafts);
        if (is_last)
            add_entries(walk, child, element + entry->element, coefficient * entry->coefficient);
        else
            follow(walk, child, line + 1, entry->out, element + entry->element,
                   coefficient * entry->coefficient);
    }
}

void ring_add(ring_draft *ring, corner_table *table, const corner_matrix *const *corners,
              const column_weight *weights, size_t weight_count, arena *drafts)
{
    if (!ring->root)
        ring->root = arena_alloc(drafts, 1, sizeof *ring->root);
    path_walk walk = {
        corners, ring->line_count, table->tensor->element_count, weights, weight_count, 0, drafts};
    for (; walk.start < 4; walk.start++)
        follow(&walk, ring->root, 0, walk.start, 0, 1);
}

typedef struct {
    const ring_draft *ring;
    const corner_table *table;
    bool *filled;
    uint32_t *places; /* [line][form of the table]: 1 + its index in `forms`, or 0 */
    RS_ARRAY(struct ring_form) forms;
    RS_ARRAY(product_node) nodes;
    RS_ARRAY(product_entry) entries;
} ring_writer;

static uint16_t place_of(ring_writer *w, size_t line, uint16_t form)
{
    uint32_t *place = &w->places[line * w->table->forms.count + form];
    if (!*place)
        *place =
            1 + (uint32_t)RS_PUSH(w->forms, (struct ring_form){w->table->forms.items[form], line});
    return (uint16_t)(*place - 1);
}

/* Those that do not cancel. Returns whether there is any. */
static bool write_entries(ring_writer *w, const draft_node *node, uint32_t child)
{
    size_t before = w->entries.count;
    for (const draft_entry *e = node->entries; e; e = e->next) {
        if (magnitude_of(e->entry.coefficient) <= 1e-14 * e->magnitude)
            continue;
        RS_PUSH(w->entries, (product_entry){e->entry.coefficient, e->entry.element, child});
        w->filled[e->entry.element] = true;
    }
    return w->entries.count > before;
}

/* Writes the product of the lines before `line`, the last of them in child number `place`. Returns
 * the rank that its children have, or -1, with nothing written, if they all vanish. */
static int write_node(ring_writer *w, const draft_node *node, size_t line, uint32_t place)
{
    size_t at = (size_t)RS_PUSH(w->nodes, (product_node){0}), first_entry = w->entries.count;
    product_node written = {0};
    int rank = write_entries(w, node, place) ? 0 : -1;
    for (const draft_node *child = node->children; child; child = child->next) {
        int needed = write_node(w, child, line + 1, written.child_count);
        if (needed < 0)
            continue;
        needed += w->table->forms.items[child->form]->axes != 0;
        rank = needed > rank ? needed : rank;
        written.child_count++;
    }
    if (rank < 0) {
        w->nodes.count = at;
        return -1;
    }
    written.form = line ? place_of(w, line - 1, node->form) : 0;
    written.kind = w->table->forms.items[node->form]->kind;
    written.monomials = (uint8_t)monomial_count((size_t)rank);
    written.entry_count = (uint32_t)(w->entries.count - first_entry);
    w->nodes.items[at] = written;
    return rank;
}

loop_ring *ring_finish(ring_draft *ring, const corner_table *table, bool *filled)
{
    arena *kept = table->work->kept;
    loop_plan *plan = table->work->loops;
    ring_writer w = {.ring = ring,
                     .table = table,
                     .places = rs_alloc(MAX_LINES * table->forms.count + 1, sizeof *w.places)};
    w.filled = filled;
    int rank = write_node(&w, ring->root, 0, 0);
    loop_ring *result = NULL;
    if (rank >= 0) {
        result = arena_alloc(kept, 1, sizeof *result);
        *result = (loop_ring){
            .integral =
                integral_plan_add(&plan->integrals, ring->line_count, ring->offsets, ring->masses),
            .line_count = ring->line_count,
            .form_count = w.forms.count,
            .forms = arena_copy(kept, w.forms.items, w.forms.count, sizeof *w.forms.items),
            .nodes = arena_copy(kept, w.nodes.items, w.nodes.count, sizeof *w.nodes.items),
            .entries = arena_copy(kept, w.entries.items, w.entries.count, sizeof *w.entries.items)};
        size_t slots = 6 * w.forms.count + 3 * (size_t)MAX_MONOMIALS;
        plan->scratch_slots = slots > plan->scratch_slots ? slots : plan->scratch_slots;
        for (size_t line = 0; line < ring->line_count; line++) {
            result->offsets[line] = ring->offsets[line];
            plan->heaviest = fmax(plan->heaviest, ring->masses[line]);
        }
    }
    free(w.places);
    free(w.forms.items);
    free(w.nodes.items);
    free(w.entries.items);
    return result;
}
