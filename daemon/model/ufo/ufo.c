#include "model/ufo/ufo.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>

#include "model/bounds.h"
#include "model/formula.h"
#include "proto/support/alloc.h"

bool datum_integer(datum value, int *out)
{
    if (value.kind != DATUM_NUMBER || !(cabs(value.number) <= INT_MAX) ||
        value.number != rint(creal(value.number)))
        return false;
    *out = (int)creal(value.number);
    return true;
}

script_record *datum_record(datum value, record_class kind)
{
    return value.kind == DATUM_RECORD && value.record->kind == kind ? value.record : NULL;
}

static bool is_string(datum value, const char *text)
{
    return value.kind == DATUM_STRING && strcmp(value.text, text) == 0;
}

static bool is_true(datum value)
{
    return (value.kind == DATUM_NUMBER && value.number != 0) || is_string(value, "True");
}

static const char *keep(ufo_reader *u, const char *text)
{
    return arena_strdup(&u->tables->memory, text);
}

const char *ufo_name(ufo_reader *u, const script_record *r)
{
    datum name = record_get(r, "name");
    return name.kind == DATUM_STRING ? keep(u, name.text) : "?";
}

static int field_line(const script_record *r, const char *field)
{
    const record_field *found = record_find(r, rs_text_of(field));
    return found ? found->line : r->line;
}

int ufo_refuse(ufo_reader *u, const script_record *r, const char *field, datum value,
               const char *expected)
{
    if (value.kind == DATUM_UNKNOWN)
        return rs_fail(u->err, RS_EINPUT, "%s", value.text);
    datum name = record_get(r, "name");
    return rs_fail(u->err, RS_EINPUT, "%s:%d: '%s' of %.80s must be %s", r->file,
                   field_line(r, field), field,
                   name.kind == DATUM_STRING ? name.text : "this entry", expected);
}

static datum finite_part(datum series)
{
    for (size_t i = 0; i < series.count; i += 2)
        if (series.items[i].kind != DATUM_NUMBER || series.items[i].number == 0)
            return series.items[i].kind == DATUM_NUMBER ? series.items[i + 1] : (datum){0};
    return (datum){DATUM_NUMBER, .number = 0};
}

formula ufo_formula(ufo_reader *u, const script_record *r, const char *field, datum value)
{
    formula result = {ufo_name(u, r), NULL, r->file, field_line(r, field), NULL};
    if (value.kind == DATUM_DICT)
        value = finite_part(value);
    if (value.kind == DATUM_STRING) {
        result.text = keep(u, value.text);
    } else if (value.kind == DATUM_NUMBER) {
        result.text = format_in(&u->tables->memory, "complex(%.17g, %.17g)", creal(value.number),
                                cimag(value.number));
    } else {
        (void)ufo_refuse(u, r, field, value, "a formula in quotes");
        result.refusal = keep(u, u->err->message);
    }
    return result;
}

static formula formula_in(ufo_reader *u, const script_record *r, const char *field)
{
    return ufo_formula(u, r, field, record_get(r, field));
}

/* A number, or a string that spells a constant. */
static double complex constant_value(ufo_reader *u, datum value)
{
    if (value.kind != DATUM_STRING)
        return value.kind == DATUM_NUMBER ? value.number : NO_VALUE;
    static const model_tables no_names;
    syntax_node *tree;
    formula source = {"", value.text, "", 0, NULL};
    if (formula_compile(&tree, &no_names, &source, NULL, &u->script.memory, u->err))
        return NO_VALUE;
    return formula_value(tree, &(formula_scope){&no_names, NULL, NULL});
}

static int read_external(ufo_reader *u, const script_record *r, table_parameter *parameter)
{
    datum block = record_get(r, "lhablock"), code = record_get(r, "lhacode");
    if (block.kind != DATUM_STRING)
        return ufo_refuse(u, r, "lhablock", block, "a name");
    const datum *indices = code.kind == DATUM_LIST ? code.items : &code;
    size_t count = code.kind == DATUM_LIST ? code.count : 1;
    for (size_t i = 0; i < count; i++)
        if (i == SLHA_MAX_INDICES || !datum_integer(indices[i], &parameter->key.indices[i]))
            return ufo_refuse(u, r, "lhacode", code, "a list of up to six whole numbers");
    char *name = arena_strdup(&u->tables->memory, block.text);
    for (char *c = name; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    parameter->key.block = name;
    parameter->key.index_count = count;
    parameter->is_external = true;
    datum value = record_get(r, "value");
    parameter->value = constant_value(u, value);
    if (!has_value(parameter->value)) {
        (void)ufo_refuse(u, r, "value", value, "a number");
        parameter->source.refusal = keep(u, u->err->message);
    }
    return 0;
}

static void read_parameters(ufo_reader *u, record_class kind)
{
    for (script_record *r = u->script.first[kind]; r; r = r->next) {
        table_parameter parameter = {.is_real = is_string(record_get(r, "type"), "real"),
                                     .is_counterterm = kind == CLASS_CT_PARAMETER};
        if (is_string(record_get(r, "nature"), "external")) {
            parameter.source = (formula){ufo_name(u, r), NULL, r->file, r->line, NULL};
            if (read_external(u, r, &parameter))
                parameter.source.refusal = keep(u, u->err->message);
        } else {
            parameter.source = formula_in(u, r, "value");
        }
        r->index = tables_add_parameter(u->tables, &parameter);
    }
}

static void read_function(ufo_reader *u, const script_record *r)
{
    table_function function = {.source = formula_in(u, r, "expression")};
    datum arguments = record_get(r, "arguments");
    /* ('z') is a string, not a tuple. */
    const datum *names = arguments.kind == DATUM_LIST ? arguments.items : &arguments;
    size_t count = arguments.kind == DATUM_LIST ? arguments.count : 1;
    const char **kept = arena_alloc(&u->tables->memory, count, sizeof *kept);
    for (size_t i = 0; i < count && function.source.text; i++) {
        if (i < MODEL_MAX_ARGUMENTS && names[i].kind == DATUM_STRING) {
            kept[function.argument_count++] = keep(u, names[i].text);
        } else {
            (void)ufo_refuse(u, r, "arguments", arguments, "up to 16 names");
            function.source.text = NULL;
            function.source.refusal = keep(u, u->err->message);
        }
    }
    function.arguments = kept;
    names_set(&u->tables->function_names, rs_text_of(function.source.name),
              TABLES_PUSH(u->tables, functions, function), &u->tables->memory);
}

static void read_library(ufo_reader *u)
{
    for (script_record *r = u->script.first[CLASS_FUNCTION]; r; r = r->next)
        read_function(u, r);
    for (script_record *r = u->script.first[CLASS_FORM_FACTOR]; r; r = r->next) {
        formula source = formula_in(u, r, "value");
        names_set(&u->tables->form_factor_names, rs_text_of(source.name),
                  TABLES_PUSH(u->tables, form_factors, source), &u->tables->memory);
    }
    formula_compile_functions(u->tables);
}

int ufo_order(ufo_reader *u, const char *name)
{
    int index = names_find(&u->order_names, rs_text_of(name));
    if (index >= 0 || u->tables->orders.count == MODEL_MAX_ORDERS)
        return index;
    model_order order = {keep(u, name), strcmp(name, "QED") == 0 ? 2 : 1, 99, false};
    index = TABLES_PUSH(u->tables, orders, order);
    names_set(&u->order_names, rs_text_of(order.name), index, &u->script.memory);
    return index;
}

static int read_orders(ufo_reader *u)
{
    for (script_record *r = u->script.first[CLASS_ORDER]; r; r = r->next) {
        datum name = record_get(r, "name"), weight = record_get(r, "hierarchy");
        datum cap = record_get(r, "expansion_order");
        int index = name.kind == DATUM_STRING ? ufo_order(u, name.text) : -1;
        if (index < 0)
            return ufo_refuse(u, r, "name", name, "a name, of at most 1000 orders");
        model_order *order = &u->tables->orders.items[index];
        if (!datum_integer(weight, &order->hierarchy) || abs(order->hierarchy) > 10000)
            return ufo_refuse(u, r, "hierarchy", weight, "a whole number up to 10000");
        if (cap.kind != DATUM_NONE && !datum_integer(cap, &order->expansion_order))
            return ufo_refuse(u, r, "expansion_order", cap, "a whole number");
        if (order->expansion_order < 1 || order->expansion_order > 99)
            order->expansion_order = 99;
        int loops = 0;
        order->is_perturbed =
            datum_integer(record_get(r, "perturbative_expansion"), &loops) && loops;
    }
    return 0;
}

/* Old models name the parameter in quotes. */
static int parameter_of(ufo_reader *u, const script_record *r, const char *field)
{
    datum value = record_get(r, field);
    const script_record *given = datum_record(value, CLASS_PARAMETER);
    if (given)
        return is_string(record_get(given, "name"), "ZERO") ? -1 : given->index;
    if (is_string(value, "ZERO") || (value.kind == DATUM_NUMBER && value.number == 0))
        return -1;
    table_parameter unnamed = {.source = ufo_formula(u, r, field, value), .is_real = true};
    int index = unnamed.source.text ? tables_find_parameter(u->tables, unnamed.source.text) : -1;
    unnamed.source.name = format_in(&u->tables->memory, "the %s of %s", field, unnamed.source.name);
    return index >= 0 ? index : tables_add_parameter(u->tables, &unnamed);
}

/* Of one for each gauge, the first is the unitary one. */
static const model_propagator *propagator_of(ufo_reader *u, const script_record *r)
{
    datum value = record_get(r, "propagator");
    if (value.kind == DATUM_DICT && value.count)
        value = finite_part(value);
    else if (value.kind == DATUM_LIST && value.count)
        value = value.items[0];
    if (value.kind == DATUM_NONE || is_string(value, "") || value.kind == DATUM_NUMBER)
        return NULL;
    model_propagator *made = arena_alloc(&u->tables->memory, 1, sizeof *made);
    const script_record *given = datum_record(value, CLASS_PROPAGATOR);
    if (given) {
        *made = (model_propagator){formula_in(u, given, "numerator"),
                                   formula_in(u, given, "denominator")};
        if (record_get(given, "denominator").kind == DATUM_NONE)
            made->denominator.text = "P(-1,id)**2 - Mass(id)**2 + 1j*Mass(id)*Width(id)";
    } else {
        (void)ufo_refuse(u, r, "propagator", value, "one of propagators.py");
        made->numerator.refusal = made->denominator.refusal = keep(u, u->err->message);
    }
    return made;
}

static bool is_unphysical(const script_record *r, int spin)
{
    static const char *const marks[] = {"goldstone", "GoldstoneBoson", "goldstoneboson",
                                        "GhostNumber"};
    for (size_t i = 0; i < RS_COUNT(marks); i++)
        if (is_true(record_get(r, marks[i])))
            return true;
    return spin < 0;
}

static int read_quantum_numbers(ufo_reader *u, const script_record *r, model_particle *p)
{
    datum pdg = record_get(r, "pdg_code"), colour = record_get(r, "color");
    datum charge = record_get(r, "charge"), propagating = record_get(r, "propagating");
    if (!datum_integer(pdg, &p->pdg) || p->pdg == 0)
        return ufo_refuse(u, r, "pdg_code", pdg, "a whole number other than 0");
    if (!datum_integer(colour, &p->colour) ||
        (abs(p->colour) != 1 && abs(p->colour) != 3 && abs(p->colour) != 6 && abs(p->colour) != 8))
        return ufo_refuse(u, r, "color", colour, "1, 3, -3, 6, -6 or 8");
    if (p->colour == -1 || p->colour == -8)
        p->colour = -p->colour;
    p->charge = creal(constant_value(u, charge));
    if (!isfinite(p->charge))
        return ufo_refuse(u, r, "charge", charge, "a number");
    p->propagates = propagating.kind == DATUM_NONE || is_true(propagating);
    return 0;
}

static int find_code(const model_tables *tables, int pdg)
{
    for (size_t i = 0; i < tables->particles.count; i++)
        if (tables->particles.items[i].fixed.pdg == pdg)
            return (int)i;
    return -1;
}

static int read_particle(ufo_reader *u, script_record *r, bool is_gauge_field)
{
    table_particle particle = {0};
    datum name = record_get(r, "name"), antiname = record_get(r, "antiname");
    datum spin = record_get(r, "spin");
    if (!datum_integer(spin, &particle.fixed.spin) || particle.fixed.spin > 5 ||
        particle.fixed.spin == 0)
        return ufo_refuse(u, r, "spin", spin, "2s + 1, from 1 to 5");
    if (!is_gauge_field)
        r->index = UFO_UNPHYSICAL;
    if (is_unphysical(r, particle.fixed.spin) != is_gauge_field)
        return 0;
    particle.fixed.is_ghost = particle.fixed.spin < 0 || is_true(record_get(r, "GhostNumber"));
    if (is_gauge_field)
        particle.fixed.spin = 1;
    if (name.kind != DATUM_STRING || !name.count)
        return ufo_refuse(u, r, "name", name, "a name");
    if (antiname.kind != DATUM_STRING || !antiname.count)
        return ufo_refuse(u, r, "antiname", antiname, "a name");
    if (read_quantum_numbers(u, r, &particle.fixed))
        return RS_EINPUT;
    /* Some models spell the antiparticle out. */
    r->index = find_code(u->tables, particle.fixed.pdg);
    if (r->index >= 0 && strcmp(u->tables->particles.items[r->index].fixed.name, name.text) == 0)
        return 0;
    if (r->index >= 0 || find_code(u->tables, -particle.fixed.pdg) >= 0)
        return ufo_refuse(u, r, "pdg_code", name, "a code that no other particle has");
    if (u->tables->particles.count + 2 > MODEL_MAX_PARTICLES)
        return rs_fail(u->err, RS_EINPUT, "%s:%d: more than the limit of %d particles", r->file,
                       r->line, MODEL_MAX_PARTICLES);
    particle.fixed.name = keep(u, name.text);
    particle.fixed.propagator = propagator_of(u, r);
    particle.mass = parameter_of(u, r, "mass");
    particle.width = parameter_of(u, r, "width");
    r->index = tables_add_particle(u->tables, &particle, keep(u, antiname.text));
    return 0;
}

static bool has_electroweak_loops(const ufo_reader *u)
{
    for (size_t i = 0; i < u->tables->orders.count; i++) {
        const model_order *order = &u->tables->orders.items[i];
        if (order->is_perturbed && strcmp(order->name, "QED") == 0)
            return u->script.first[CLASS_CT_VERTEX] != NULL;
    }
    return false;
}

static int read_particles(ufo_reader *u)
{
    for (script_record *r = u->script.first[CLASS_PARTICLE]; r; r = r->next)
        if (read_particle(u, r, false))
            return RS_EINPUT;
    if (!has_electroweak_loops(u))
        return 0;
    size_t physical = u->tables->particles.count;
    for (script_record *r = u->script.first[CLASS_PARTICLE]; r; r = r->next)
        if (read_particle(u, r, true))
            return RS_EINPUT;
    u->tables->gauge_field_count = u->tables->particles.count - physical;
    return 0;
}

int ufo_particle(const ufo_reader *u, datum value)
{
    const script_record *r = datum_record(value, CLASS_PARTICLE);
    if (!r || r->index < 0)
        return r ? r->index : -1;
    return value.is_anti ? u->tables->particles.items[r->index].fixed.anti : r->index;
}

/* They serve as a check alone, so what cannot be read is left out. */
static void read_decays(ufo_reader *u)
{
    for (script_record *r = u->script.first[CLASS_DECAY]; r; r = r->next) {
        int parent = ufo_particle(u, record_get(r, "particle"));
        datum widths = record_get(r, "partial_widths");
        for (size_t i = 0; parent >= 0 && widths.kind == DATUM_DICT && i < widths.count; i += 2) {
            datum products = widths.items[i];
            if (products.kind != DATUM_LIST || products.count != 2)
                continue;
            table_decay decay = {
                ufo_formula(u, r, "partial_widths", widths.items[i + 1]),
                parent,
                {ufo_particle(u, products.items[0]), ufo_particle(u, products.items[1])}};
            int physical = (int)(u->tables->particles.count - u->tables->gauge_field_count);
            if (parent < physical && decay.daughters[0] < physical && decay.daughters[1] < physical)
                TABLES_PUSH(u->tables, decays, decay);
        }
    }
}

/* Why one of the files read so far may hold more than was understood; or NULL. */
static const char *first_failure(ufo_reader *u)
{
    for (size_t i = 0; i < u->script.modules.count; i++) {
        script_module *module = &u->script.modules.items[i];
        /* What these lack is missed by name, where it is used. */
        if (strcmp(module->name, "function_library") == 0 ||
            strcmp(module->name, "form_factors") == 0 || strcmp(module->name, "propagators") == 0 ||
            strcmp(module->name, "CT_parameters") == 0 || strcmp(module->name, "decays") == 0)
            continue;
        if (module->failure)
            return module->failure;
    }
    return NULL;
}

static int load_tree_files(ufo_reader *u)
{
    static const char *const required[] = {"parameters", "particles", "couplings", "lorentz",
                                           "vertices"};
    static const char *const optional[] = {"function_library", "coupling_orders", "form_factors"};
    for (size_t i = 0; i < RS_COUNT(required); i++)
        if (!script_load(&u->script, rs_text_of(required[i])))
            return rs_fail(u->err, RS_EINPUT, "%s is no UFO model: it has no %s.py",
                           u->tables->name, required[i]);
    for (size_t i = 0; i < RS_COUNT(optional); i++)
        script_load(&u->script, rs_text_of(optional[i]));
    const char *failure = first_failure(u);
    if (failure)
        return rs_fail(u->err, RS_EINPUT, "%s", failure);
    if (!u->script.first[CLASS_PARTICLE] || !u->script.first[CLASS_VERTEX])
        return rs_fail(u->err, RS_EINPUT, "%s/%s.py defines none", u->tables->name,
                       u->script.first[CLASS_PARTICLE] ? "vertices" : "particles");
    return 0;
}

static int read_tables(ufo_reader *u)
{
    static const char *const extras[] = {"CT_parameters", "CT_vertices", "decays"};
    if (load_tree_files(u))
        return RS_EINPUT;
    for (size_t i = 0; i < RS_COUNT(extras); i++)
        script_load(&u->script, rs_text_of(extras[i]));
    read_parameters(u, CLASS_CT_PARAMETER);
    read_parameters(u, CLASS_PARAMETER);
    read_library(u);
    if (read_orders(u) || read_particles(u) || ufo_read_vertices(u, CLASS_VERTEX))
        return RS_EINPUT;
    const char *failure = first_failure(u);
    if (failure || ufo_read_vertices(u, CLASS_CT_VERTEX)) {
        u->tables->counterterm_refusal = keep(u, failure ? failure : u->err->message);
        u->tables->counterterms.count = 0;
    }
    read_decays(u);
    for (size_t i = 0; i < u->script.modules.count; i++)
        if (strcmp(u->script.modules.items[i].name, "running") == 0)
            notes_warn(&u->tables->notes, &u->tables->memory,
                       "the model's running.py is not used: parameters other than "
                       "alpha_s keep the card's values at every scale");
    return 0;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const table_restriction *)a)->name, ((const table_restriction *)b)->name);
}

static rs_text keep_file(model_tables *tables, const model_file *files, size_t count,
                         const char *name)
{
    for (const model_file *file = files; file < files + count; file++)
        if (strcmp(file->name, name) == 0)
            return (rs_text){arena_strndup(&tables->memory, file->content.data, file->content.size),
                             file->content.size};
    return (rs_text){0};
}

static void keep_restrictions(model_tables *tables, const model_file *files, size_t count)
{
    static const char prefix[] = "restrict_", suffix[] = ".dat";
    for (const model_file *file = files; file < files + count; file++) {
        size_t length = strlen(file->name);
        if (!model_file_is_read(file->name) || file->name[length - 1] != 't' ||
            strncmp(file->name, prefix, strlen(prefix)) != 0)
            continue;
        table_restriction restriction = {
            arena_strndup(&tables->memory, file->name + strlen(prefix),
                          length - strlen(prefix) - strlen(suffix)),
            format_in(&tables->memory, "%.200s/%s", tables->name, file->name),
            keep_file(tables, file, 1, file->name),
            keep_file(tables, files, count,
                      format_in(&tables->memory, "param_%s", file->name + strlen(prefix)))};
        TABLES_PUSH(tables, restrictions, restriction);
    }
    if (tables->restrictions.count)
        qsort(tables->restrictions.items, tables->restrictions.count, sizeof(table_restriction),
              by_name);
}

int model_tables_parse(model_tables **out, const char *name, const model_file *files, size_t count,
                       rs_error *err)
{
    *out = NULL;
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        bytes += files[i].content.size;
    if (bytes > MODEL_MAX_BYTES || count > MODEL_MAX_FILES)
        return rs_fail(err, RS_EINPUT, "%s: a model past the limit of %d MiB or %d files", name,
                       MODEL_MAX_BYTES >> 20, MODEL_MAX_FILES);
    ufo_reader u = {.tables = tables_create(name), .err = err};
    script_open(&u.script, u.tables, files, count);
    int rc = read_tables(&u);
    arena_free(&u.script.memory);
    if (rc) {
        model_tables_free(u.tables);
        return rc;
    }
    keep_restrictions(u.tables, files, count);
    u.tables->key = model_files_key(name, files, count);
    *out = u.tables;
    return 0;
}
