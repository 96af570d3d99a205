/* What commands share: the banner, the card, the models and the process lines of a request.
 * Once the job is open it is only read, and setup_note() and setup_warn() are thread-safe. */
#ifndef SETUP_SETUP_H
#define SETUP_SETUP_H

#include <pthread.h>

#include "card/card.h"
#include "card/proc_card.h"
#include "event/banner.h"
#include "setup/request.h"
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
    cache_lease *lease;
    arena memory;
    const char *input; /* its name */
    lhe_banner banner;
    proc_card proc_card;
    card card;
    bool has_card;        /* a file, or decay lines */
    bool process_given;   /* by the request */
    double bw_cut;        /* the card's, else the banner's */
    double banner_bw_cut; /* for "$" in the production */
    double beam_polarisation[2];
    unsigned frame_id;

    /* From setup_load_model(). */
    bool model_given; /* by the request */
    job_model decay;
    label_table *labels; /* the banner's and the card's, in the decays' model */
    card_decay *decays;  /* card.decay_count of them */
    rs_text new_slha;    /* what should replace the banner's, or empty */

    /* From setup_load_production(). */
    job_model production; /* often the decays' own */
    size_t process_count; /* 0 if subprocesses must be taken from the events */
    process *processes;
    bool has_stand_in;         /* the model is not the one that the banner names */
    const char *lines_refusal; /* if set, why the lines were dropped: only scalars can do without */

    /* Private. */
    pthread_mutex_t lock;
    arena remark_memory;
    note_list notes;
} job_setup;

/* Reads the banner and the card. Call setup_free() whatever the result. */
int setup_read(job_setup *setup, job_cache *cache, const job_request *request, rs_error *err);
void setup_free(job_setup *setup);

/* Loads the model of the decays, and resolves the labels and the decay lines in it. */
int setup_load_model(job_setup *setup, const job_request *request, rs_error *err);

/* After setup_load_model(): loads the model of the production, and parses the process lines. */
int setup_load_production(job_setup *setup, const job_request *request, rs_error *err);

/* Steps of the two calls above, to repeat after changing a model's settings. */
int setup_make_model(job_setup *setup, job_model *loaded, rs_error *err);
int setup_resolve_card(job_setup *setup, rs_error *err);
int setup_resolve_processes(job_setup *setup, rs_error *err);

/* Remakes the decays' model with one more change. The production's stays. */
int setup_change_decay_model(job_setup *setup, model_override change, rs_error *err);

/* The model of `source` with further changes, and with its Auto widths computed. Particles keep
 * their indices. Thread-safe. */
int setup_vary_model(const job_setup *setup, const job_model *source, const model_override *changes,
                     size_t change_count, const model **out, rs_error *err);

/* The target of a model_override: "mass 6" or "width 6". */
const char *setup_target(arena *memory, const char *kind, int pdg);

/* Sentences for the summary. A repeated one is kept once. */
void setup_note(job_setup *setup, const char *format, ...) __attribute__((format(printf, 2, 3)));
void setup_warn(job_setup *setup, const char *format, ...) __attribute__((format(printf, 2, 3)));
void setup_take_notes(job_setup *setup, const note_list *notes);

/* Warns if the input, which held that many events, seems to have been cut between two. */
void setup_check_end(job_setup *setup, rs_text trailer, uint64_t events);

/* A failed job has no summary, but its warnings may be what explains the failure. Appends those
 * that fit to the message, a line each, and returns its code. Thread-safe. */
int setup_fail_with_warnings(job_setup *setup, rs_error *err);

/* Adds "model", "production_model", "processes", "notes", "warnings" and "cache". */
void setup_summarise(job_setup *setup, json_t *summary);

#endif
