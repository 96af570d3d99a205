/* The tables behind model/load.h, as the UFO reader and the built-in models fill them. Formulae
 * stay text until a model is made. */
#ifndef MODEL_TABLES_H
#define MODEL_TABLES_H

#include "base/names.h"
#include "model/load.h"
#include "model/slha/slha.h"
#include "model/ufo/syntax.h"

/* A formula, and where it is written. */
typedef struct {
    const char *name; /* of what it defines */
    const char *text;
    const char *file;
    int line;
    const char *refusal; /* with its place, if there is no text to be had */
} formula;

struct model_structure {
    formula source;
    bool is_colour;
    size_t leg_count;
};

struct model_propagator {
    formula numerator, denominator;
};

typedef struct {
    formula source; /* without text if external */
    bool is_external, is_real;
    bool is_counterterm; /* evaluated only if a counterterm uses it */
    slha_key key;
    double complex value; /* the default of an external one */
} table_parameter;

typedef struct {
    model_particle fixed; /* under its UFO name, without mass and width */
    int mass, width;      /* parameters, or -1 for zero */
} table_particle;

typedef struct {
    formula source;
    size_t order_count;
    const model_order_power *orders;
} table_coupling;

typedef struct {
    formula source;
    size_t argument_count;
    const char *const *arguments;
    const syntax_node *body; /* NULL if refused */
    size_t cost, depth;
} table_function;

typedef struct {
    formula source;
    int parent, daughters[2];
} table_decay;

typedef struct {
    const char *name; /* x of restrict_x.dat */
    const char *file;
    rs_text text;
    rs_text defaults; /* param_x.dat, if there is one: the values of what stays free */
} table_restriction;

struct model_tables {
    arena memory;
    const char *name;
    digest key;
    bool is_builtin;
    RS_ARRAY(table_parameter) parameters;
    RS_ARRAY(table_particle) particles;
    size_t gauge_field_count; /* ghosts and Goldstone bosons, which end the list of particles */
    RS_ARRAY(model_order) orders;
    RS_ARRAY(table_coupling) couplings;
    RS_ARRAY(model_vertex) vertices, gauge_vertices, counterterms;
    RS_ARRAY(table_function) functions;
    RS_ARRAY(formula) form_factors;
    RS_ARRAY(table_decay) decays;
    RS_ARRAY(table_restriction) restrictions;
    note_list notes;
    const char *counterterm_refusal;
    name_map parameter_names, function_names, form_factor_names;
};

#define TABLES_PUSH(tables, list, ...) ARENA_PUSH(&(tables)->memory, (tables)->list, __VA_ARGS__)

model_tables *tables_create(const char *name);

/* These borrow the strings that they are given, and return an index. */
int tables_add_parameter(model_tables *tables, const table_parameter *parameter);

/* Adds the antiparticle too, right after it, unless `antiname` is the particle's own name. */
int tables_add_particle(model_tables *tables, const table_particle *particle, const char *antiname);

int tables_find_parameter(const model_tables *tables, const char *name);

/* The same, ignoring case unless two names differ only so. */
int tables_find_parameter_loosely(const model_tables *tables, const char *name);

/* Puts the formula's place before the message. */
int formula_blame(const formula *source, rs_error *err);

#endif
