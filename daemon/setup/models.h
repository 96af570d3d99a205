/* Which model and which parameters serve the decays, and which the production. A job_models is a
 * value: all that it points to is immutable and lasts as long as the job, so a copy stays good
 * when other models are derived from it. */
#ifndef SETUP_MODELS_H
#define SETUP_MODELS_H

#include "setup/inputs.h"
#include "setup/notes.h"
#include "store/store.h"

/* A model, and what it was made from. */
typedef struct {
    const model *model;     /* NULL until it is loaded */
    const char *name;       /* as it was asked for */
    const char *parameters; /* where their values came from */
    const model_tables *tables;
    model_settings settings; /* without the overrides that supply Auto widths */
    bool has_auto_widths;
} job_model;

typedef struct {
    /* The job's own, from which further models are made. */
    const job_inputs *inputs;
    job_notes *notes;
    cache_handle *cache;
    arena *memory;

    /* From models_load_decay(). */
    bool model_given; /* by the request */
    job_model decay;
    label_table *labels; /* the banner's and the card's, in the decays' model */
    size_t decay_count;
    card_decay *decays;
    size_t tau_line_count;
    card_decay *tau_lines; /* those for input taus that use the tau's table: not among `decays` */
    note_list card_notes;  /* on those lines */
    rs_text new_slha;      /* what should replace the banner's, or empty */

    /* From models_load_production(). */
    job_model production; /* often the decays' own */
    size_t process_count; /* 0 if subprocesses must be taken from the events */
    process *processes;
    bool has_stand_in;         /* the model is not the one that the banner names */
    const char *lines_refusal; /* if set, why the lines were dropped: only scalars can do without */
} job_models;

/* Loads the model of the decays, and resolves the labels and the decay lines in it. */
int models_load_decay(job_models *models, const job_request *request, rs_error *err);

/* tau_lines.c: its last step. */
void models_settle_tau_lines(job_models *models);

/* After that: loads the model of the production, and parses the process lines. */
int models_load_production(job_models *models, const job_request *request, rs_error *err);

/* `from` with one more change to the decays' model. The production's stays. */
int models_with_decay_change(job_models *out, const job_models *from, model_override change,
                             rs_error *err);

/* `from` with these overrides in place of its own, for decays and production alike. */
int models_with_overrides(job_models *out, const job_models *from, const model_override *overrides,
                          size_t count, const char *parameters, rs_error *err);

/* The model of `source` with further changes, and with its Auto widths computed. Particles keep
 * their indices. Thread-safe. */
int models_vary(const job_models *models, const job_model *source, const model_override *changes,
                size_t change_count, const model **out, rs_error *err);

/* The target of a model_override: "mass 6" or "width 6". */
const char *override_target(arena *memory, const char *kind, int pdg);

#endif
