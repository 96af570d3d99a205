/* Multiparticle labels such as "j" and "l+", for one model. */
#ifndef PROCESS_LABELS_H
#define PROCESS_LABELS_H

#include "model/model.h"
#include "process/process.h"
#include "proto/support/buffer.h"

typedef struct {
    particle_set particles;
    particle_set hadrons; /* as PDG codes: those of the tau's table that the model lacks */
    bool optional;        /* includes "_" */
    bool alternatives;    /* made with "|": legal only as a required s-channel */
} label_value;

typedef struct label_table label_table;

/* With p, j, l+, l-, vl, vl~ and all. The table and all that it yields live in `memory`. */
label_table *labels_create(const model *m, arena *memory);

const model *labels_model(const label_table *labels);

/* `definition` is what follows "define": "X = a b / c". */
int labels_define(label_table *labels, const char *definition, rs_error *err);

/* For a definition that failed where that is not fatal: using the label gives `cause`. */
void labels_define_broken(label_table *labels, const char *definition, const char *cause);

/* As loading a model does: b joins p and j if it is massless, else leaves them; "all" is reset. */
void labels_adapt_to_model(label_table *labels);

/* A particle's name, a label or a PDG code. An unknown name gets a suggestion. */
int labels_resolve(const label_table *labels, const char *name, label_value *value, rs_error *err);

/* The same where a tau's hadrons may stand. */
int labels_resolve_with_hadrons(const label_table *labels, const char *name, label_value *value,
                                rs_error *err);

bool labels_has(const label_table *labels, const char *name);

bool particle_set_has(particle_set set, int particle);

/* Adds a particle once, to a set that started as {0} and grew this way. Ignores -1. */
void particle_set_add(particle_set *set, int particle, arena *memory);

/* Appends "e+ mu+". */
void particle_set_print(particle_set set, const model *m, rs_buffer *out);

#endif
