/* The Dirac trace of a loop in four dimensions, as a table.
 *
 * In the chiral basis the entries of a slashed vector are its four light-cone components
 * v0 + v3, v1 - i v2, v1 + i v2 and v0 - v3. A trace is then a sum over closed paths of the spinor
 * index, each a product of one component from every line and corner. */
#include "amplitude/loop/builder.h"

enum {
    MASS_COMPONENT = 4
};

typedef struct {
    size_t corner_count;
    unsigned vectors;
    int start;
    trace_table *table;
    size_t ends[2 * CHIRAL_PATTERNS];
} trace_walk;

typedef struct {
    int index; /* of the spinor */
    unsigned product, element, pattern, negative;
} trace_path;

/* Steps from a column of a slashed vector to one of its two rows. Returns the component. */
static unsigned cross_slash(trace_path *path, int row)
{
    int column = path->index % 2;
    bool to_upper = path->index >= 2;
    path->index = to_upper ? row : 2 + row;
    if (to_upper && row == column)
        return (unsigned)(3 - 3 * row);
    path->negative ^= to_upper;
    return (unsigned)(2 * row + column);
}

static void walk(trace_walk *w, trace_path path, size_t corner)
{
    if (corner == w->corner_count) {
        if (path.index != w->start)
            return;
        size_t place = w->ends[2 * path.pattern + path.negative]++;
        if (w->table->entries)
            w->table->entries[place] =
                (struct trace_entry){(uint16_t)path.product, (uint16_t)path.element};
        return;
    }
    bool is_vector = w->vectors >> corner & 1;
    for (int line = 0; line < 3; line++)
        for (int row = 0; row <= is_vector; row++) {
            trace_path next = path;
            next.product =
                5 * next.product + (line < 2 ? cross_slash(&next, line) : MASS_COMPONENT);
            next.pattern |= (unsigned)(next.index / 2) << corner;
            if (is_vector)
                next.element = 4 * next.element + cross_slash(&next, row);
            walk(w, next, corner + 1);
        }
}

static unsigned vector_corners(const model *m, const loop_diagram *diagram)
{
    unsigned vectors = 0;
    for (size_t i = 0; i < diagram->count; i++)
        vectors |= (unsigned)(m->particles[diagram->corners[i]->boson].spin == 3) << i;
    return vectors;
}

const trace_table *trace_table_for(loop_builder *builder, const loop_diagram *diagram)
{
    trace_walk w = {.corner_count = diagram->count,
                    .vectors = vector_corners(builder->model, diagram)};
    const trace_table **known = &builder->tables[w.corner_count][w.vectors];
    if (*known)
        return *known;
    trace_table *table = w.table = arena_alloc(builder->kept, 1, sizeof *table);
    for (w.start = 0; w.start < 4; w.start++) /* counts */
        walk(&w, (trace_path){.index = w.start}, 0);
    for (size_t group = 0; group < 2 * CHIRAL_PATTERNS; group++) {
        table->starts[group + 1] = table->starts[group] + w.ends[group];
        w.ends[group] = table->starts[group];
    }
    table->entries =
        arena_alloc(builder->kept, table->starts[2 * CHIRAL_PATTERNS], sizeof *table->entries);
    for (w.start = 0; w.start < 4; w.start++)
        walk(&w, (trace_path){.index = w.start}, 0);
    return *known = table;
}

void trace_couplings(double complex couplings[CHIRAL_PATTERNS], const model *m,
                     const loop_diagram *diagram)
{
    size_t count = diagram->count;
    unsigned vectors = vector_corners(m, diagram);
    for (unsigned pattern = 0; pattern < CHIRAL_PATTERNS; pattern++) {
        double complex product = pattern >> count ? 0 : -I / (16 * M_PI * M_PI);
        for (size_t i = 0, before = count - 1; i < count; before = i++) {
            const fermion_vertex *corner = diagram->corners[i];
            unsigned chirality = pattern >> i & 1, arriving = (pattern ^ vectors) >> before & 1;
            product *= I * corner->chiral[chirality];
            if (chirality == arriving)
                product *= m->particles[corner->arriving].mass;
        }
        couplings[pattern] = product;
    }
}
