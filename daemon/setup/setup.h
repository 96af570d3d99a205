/* setup/ turns a request into what every command starts from: the inputs (banner, card and process
 * lines, as text), the models that give their names a meaning, and the notes for the summary. The
 * inputs never change. The models are replaced as a whole if the first pass or the plan finds
 * better ones, and are final before the first event is written. */
#ifndef SETUP_SETUP_H
#define SETUP_SETUP_H

#include "pdf/beams.h"
#include "setup/models.h"

typedef struct {
    job_inputs inputs;
    job_models models;
    job_notes notes;
    pdf_beams densities; /* with no grid unless the spin mode needs them */
    struct density_source {
        const char *name; /* NULL if the beam has no grid */
        digest key;
    } density_sources[2];
    arena memory; /* lasts as long as the job; for one thread at a time */
} job_setup;

/* Reads the inputs and parton densities, and loads no model yet. Call setup_free() whatever the
 * result. */
int setup_read(job_setup *setup, job_cache *cache, const job_request *request, rs_error *err);
void setup_free(job_setup *setup);

/* Warns if the input, which held that many events, seems to have been cut between two. */
void setup_check_end(job_setup *setup, rs_text trailer, uint64_t events);

/* A failed job has no summary, but its warnings may be what explains the failure. Appends those
 * that fit to the message, a line each, and returns its code. Thread-safe. */
int setup_fail_with_warnings(job_setup *setup, rs_error *err);

/* Adds "model", "production_model", "pdf", "processes", "notes", "warnings" and "cache". */
void setup_summarise(job_setup *setup, json_t *summary);

#endif
