/* The data that a directory of Python files spells out. Nothing is executed: assignments of
 * literals, arithmetic and constructor calls are read, and everything else is set aside. */
#ifndef MODEL_UFO_SCRIPT_H
#define MODEL_UFO_SCRIPT_H

#include "model/tables.h"

typedef enum {
    CLASS_PARTICLE,
    CLASS_PARAMETER,
    CLASS_CT_PARAMETER,
    CLASS_COUPLING,
    CLASS_LORENTZ,
    CLASS_VERTEX,
    CLASS_CT_VERTEX,
    CLASS_ORDER,
    CLASS_FUNCTION,
    CLASS_FORM_FACTOR,
    CLASS_PROPAGATOR,
    CLASS_DECAY,
    CLASS_COUNT,
} record_class;

typedef enum {
    DATUM_NONE,
    DATUM_NUMBER,
    DATUM_STRING,
    DATUM_LIST,
    DATUM_DICT, /* items are keys and values in turn */
    DATUM_RECORD,
    DATUM_MODULE,
    DATUM_UNKNOWN, /* `text` says where and why */
} datum_kind;

typedef struct script_record script_record;

typedef struct datum {
    datum_kind kind;
    bool is_anti;   /* a particle's .anti() */
    uint32_t count; /* of items, or bytes of text */
    union {
        double complex number;
        const char *text;
        const struct datum *items;
        script_record *record;
        struct script_module *module;
    };
} datum;

typedef struct record_field {
    rs_text name;
    datum value;
    int line;
    struct record_field *next;
} record_field;

/* One call of a constructor. */
struct script_record {
    record_class kind;
    const char *file; /* lives as long as the tables */
    int line;
    record_field *fields; /* the newest first */
    const char *spoilt;   /* why its fields cannot be trusted */
    int index;            /* in the tables, once it is there; -1 before */
    const void *made;     /* likewise, for structures and propagators */
    script_record *next;  /* of its class */
};

typedef struct script_module {
    const char *name, *file;
    rs_text text;
    bool is_started;
    name_map names;
    RS_ARRAY(datum) values;
    const char *failure; /* why it may hold more than was read */
} script_module;

typedef struct {
    model_tables *tables;
    arena memory;
    RS_ARRAY(script_module) modules;
    script_record *first[CLASS_COUNT], *last[CLASS_COUNT];
    size_t text_made; /* by joining strings */
    int depth;        /* of imports and blocks */
} script;

/* Borrows the files. Freeing s->memory releases the script. */
void script_open(script *s, model_tables *tables, const model_file *files, size_t count);

/* Reads NAME.py and what it imports, once. NULL if there is no such file. */
script_module *script_load(script *s, rs_text name);

/* Where an expression is evaluated. */
typedef struct {
    script *script;
    script_module *module;
} script_scope;

datum script_evaluate(script_scope scope, const syntax_node *tree);

/* NULL if the module has no such name. */
const datum *script_lookup(const script_module *module, rs_text name);

/* The class that a constructor of this name makes, or -1. */
int script_class_named(rs_text name);

/* DATUM_NONE if the record has no such field. */
datum record_get(const script_record *r, const char *name);
const record_field *record_find(const script_record *r, rs_text name);
void record_set(script *s, script_record *r, rs_text name, datum value, int line);

#endif
