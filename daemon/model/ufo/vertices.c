/* Vertices, with the couplings and structures that they use. */
#include <stdlib.h>

#include "base/interrupt.h"
#include "model/bounds.h"
#include "model/ufo/ufo.h"

/* Stands for something that could not be read, as the reader's last error says. */
static formula refused_formula(ufo_reader *u, const script_record *r)
{
    return (formula){ufo_name(u, r), NULL, r->file, r->line,
                     arena_strdup(&u->tables->memory, u->err->message)};
}

static int read_powers(ufo_reader *u, const script_record *r, table_coupling *coupling)
{
    datum orders = record_get(r, "order");
    if (orders.kind != DATUM_DICT)
        return ufo_refuse(u, r, "order", orders, "a dictionary");
    model_order_power *powers = arena_alloc(&u->tables->memory, orders.count / 2, sizeof *powers);
    coupling->orders = powers;
    for (size_t i = 0; i < orders.count; i += 2) {
        model_order_power next = {.order = -1};
        if (orders.items[i].kind == DATUM_STRING)
            next.order = ufo_order(u, orders.items[i].text);
        if (next.order < 0 || !datum_integer(orders.items[i + 1], &next.power) ||
            abs(next.power) > 99)
            return ufo_refuse(u, r, "order", orders, "names with whole numbers up to 99");
        if (next.power)
            powers[coupling->order_count++] = next;
    }
    return 0;
}

static int coupling_of(ufo_reader *u, const script_record *vertex, datum value)
{
    script_record *r = datum_record(value, CLASS_COUPLING);
    if (!r) {
        (void)ufo_refuse(u, vertex, "couplings", value, "entries of couplings.py");
        return TABLES_PUSH(u->tables, couplings,
                           (table_coupling){.source = refused_formula(u, vertex)});
    }
    if (r->index < 0) {
        table_coupling coupling = {.source = ufo_formula(u, r, "value", record_get(r, "value"))};
        if (read_powers(u, r, &coupling))
            coupling.source = refused_formula(u, r);
        r->index = TABLES_PUSH(u->tables, couplings, coupling);
    }
    return r->index;
}

static const model_structure *keep_structure(ufo_reader *u, model_structure structure)
{
    return arena_copy(&u->tables->memory, &structure, 1, sizeof structure);
}

static const model_structure *colour_of(ufo_reader *u, const script_record *vertex, datum value,
                                        size_t legs)
{
    int index = -1;
    if (value.kind == DATUM_STRING)
        index = names_find(&u->colour_names, rs_text_of(value.text));
    if (index >= 0 && u->colours.items[index]->leg_count <= legs)
        return u->colours.items[index];
    model_structure structure = {ufo_formula(u, vertex, "color", value), true, legs};
    structure.source.name =
        format_in(&u->tables->memory, "the colour of %s", structure.source.name);
    index = ARENA_PUSH(&u->script.memory, u->colours, keep_structure(u, structure));
    if (value.kind == DATUM_STRING)
        names_set(&u->colour_names, rs_text_of(value.text), index, &u->script.memory);
    return u->colours.items[index];
}

static const model_structure *lorentz_of(ufo_reader *u, const script_record *vertex, datum value,
                                         size_t legs)
{
    script_record *r = datum_record(value, CLASS_LORENTZ);
    if (!r) {
        (void)ufo_refuse(u, vertex, "lorentz", value, "entries of lorentz.py");
        return keep_structure(u, (model_structure){refused_formula(u, vertex), false, legs});
    }
    const model_structure *made = r->made;
    if (made && made->leg_count == legs)
        return made;
    model_structure structure = {ufo_formula(u, r, "structure", record_get(r, "structure")), false,
                                 legs};
    if (structure.source.text && strcmp(structure.source.text, "external") == 0) {
        (void)ufo_refuse(u, r, "structure", (datum){0}, "a formula, not an external routine");
        structure.source = refused_formula(u, r);
    }
    return r->made = keep_structure(u, structure);
}

/* Sets *out to NULL if one of them is UFO_UNPHYSICAL. */
static int read_particles(ufo_reader *u, const script_record *r, const char *field, datum list,
                          const int **out)
{
    *out = NULL;
    if (list.kind != DATUM_LIST || list.count > MODEL_MAX_VERTEX_LEGS)
        return ufo_refuse(u, r, field, list, "a list of up to 16 particles");
    int particles[MODEL_MAX_VERTEX_LEGS];
    bool is_physical = true;
    for (size_t i = 0; i < list.count; i++) {
        particles[i] = ufo_particle(u, list.items[i]);
        if (particles[i] == -1)
            return ufo_refuse(u, r, field, list.items[i], "a list of particles");
        is_physical &= particles[i] != UFO_UNPHYSICAL;
    }
    if (is_physical)
        *out = arena_copy(&u->tables->memory, particles, list.count, sizeof *particles);
    return 0;
}

static int read_loops(ufo_reader *u, const script_record *r, datum list, model_term *term)
{
    if (list.kind != DATUM_LIST)
        return ufo_refuse(u, r, "loop_particles", list, "a list of lists of lists");
    struct model_loop *loops = arena_alloc(&u->tables->memory, list.count + 1, sizeof *loops);
    term->loops = loops;
    term->loop_count = list.count == 0; /* a term that names no loop counts once */
    for (size_t i = 0; i < list.count; i++) {
        struct model_loop loop = {list.items[i].count, NULL};
        if (read_particles(u, r, "loop_particles", list.items[i], &loop.particles))
            return RS_EINPUT;
        if (loop.particles)
            loops[term->loop_count++] = loop;
    }
    return 0;
}

/* A key of `couplings` holds a position in each of these lists. */
static int pick_parts(ufo_reader *u, const script_record *r, datum key, datum parts[3])
{
    static const char *const fields[] = {"color", "lorentz", "loop_particles"};
    size_t count = r->kind == CLASS_CT_VERTEX ? 3 : 2;
    if (key.kind != DATUM_LIST || key.count != count)
        return ufo_refuse(u, r, "couplings", key,
                          count == 2 ? "keyed by (colour, Lorentz)"
                                     : "keyed by (colour, Lorentz, loop)");
    for (size_t i = 0; i < count; i++) {
        datum list = record_get(r, fields[i]);
        int at;
        parts[i] = list;
        if (i == 2 && list.kind == DATUM_LIST && list.count == 0)
            continue;
        if (list.kind != DATUM_LIST || !datum_integer(key.items[i], &at) || at < 0 ||
            (size_t)at >= list.count)
            return ufo_refuse(u, r, fields[i], list,
                              "a list that holds what 'couplings' points to");
        parts[i] = list.items[at];
    }
    return 0;
}

typedef RS_ARRAY(model_term) term_list;

static int read_terms(ufo_reader *u, const script_record *r, size_t legs, term_list *terms)
{
    datum couplings = record_get(r, "couplings");
    if (couplings.kind != DATUM_DICT)
        return ufo_refuse(u, r, "couplings", couplings, "a dictionary");
    for (size_t i = 0; i < couplings.count; i += 2) {
        datum parts[3] = {{0}}, value = couplings.items[i + 1];
        model_term term = {0};
        if (pick_parts(u, r, couplings.items[i], parts))
            return RS_EINPUT;
        if (r->kind == CLASS_CT_VERTEX && read_loops(u, r, parts[2], &term))
            return RS_EINPUT;
        if (r->kind == CLASS_CT_VERTEX && !term.loop_count)
            continue;
        term.colour = colour_of(u, r, parts[0], legs);
        term.lorentz = lorentz_of(u, r, parts[1], legs);
        /* A list holds one coupling for each order. */
        for (size_t n = 0; n < (value.kind == DATUM_LIST ? value.count : 1); n++) {
            term.coupling = coupling_of(u, r, value.kind == DATUM_LIST ? value.items[n] : value);
            ARENA_PUSH(&u->script.memory, *terms, term);
        }
    }
    return 0;
}

static bool lists_its_loops(const char *type, const model_vertex *vertex,
                            const model_tables *tables)
{
    if (strcmp(type, "R2") == 0 || strncmp(type, "UVmass", 6) == 0)
        return true;
    return strcmp(type, "UV") == 0 && vertex->particle_count == 2 &&
           tables->particles.items[vertex->particles[0]].fixed.anti == vertex->particles[1];
}

static bool has_gauge_field(const model_vertex *vertex, const model_tables *tables)
{
    for (size_t slot = 0; slot < vertex->particle_count; slot++)
        if ((size_t)vertex->particles[slot] >= tables->particles.count - tables->gauge_field_count)
            return true;
    return false;
}

static int read_vertex(ufo_reader *u, const script_record *r, term_list *terms)
{
    model_tables *tables = u->tables;
    datum type = record_get(r, "type"), particles = record_get(r, "particles");
    bool is_counterterm = r->kind == CLASS_CT_VERTEX;
    if (is_counterterm && type.kind != DATUM_STRING)
        return ufo_refuse(u, r, "type", type, "a string");
    if (is_counterterm && strcmp(type.text, "R2") != 0 &&
        (strncmp(type.text, "UV", 2) != 0 || strncmp(type.text, "UVtree", 6) == 0))
        return 0; /* it multiplies a tree diagram */
    model_vertex vertex = {.particle_count = particles.count};
    if (read_particles(u, r, "particles", particles, &vertex.particles))
        return RS_EINPUT;
    if (!vertex.particles || vertex.particle_count < 2)
        return 0;
    terms->count = 0;
    if (read_terms(u, r, vertex.particle_count, terms))
        return RS_EINPUT;
    if (!terms->count)
        return 0;
    vertex.name = ufo_name(u, r);
    vertex.term_count = terms->count;
    vertex.terms = arena_copy(&tables->memory, terms->items, terms->count, sizeof(model_term));
    vertex.goes_with_any_loop = is_counterterm && !lists_its_loops(type.text, &vertex, tables);
    if (is_counterterm)
        TABLES_PUSH(tables, counterterms, vertex);
    else if (has_gauge_field(&vertex, tables))
        TABLES_PUSH(tables, gauge_vertices, vertex);
    else
        TABLES_PUSH(tables, vertices, vertex);
    return 0;
}

int ufo_read_vertices(ufo_reader *u, record_class kind)
{
    term_list terms = {0};
    for (const script_record *r = u->script.first[kind]; r; r = r->next) {
        if (interrupt_check(u->err) < 0 || read_vertex(u, r, &terms))
            return RS_EINPUT;
        if (u->tables->memory.bytes > 4 * (size_t)MODEL_MAX_BYTES)
            return rs_fail(u->err, RS_EINPUT, "%s:%d: tables past the limit of size", r->file,
                           r->line);
    }
    return 0;
}
