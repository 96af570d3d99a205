/* A job: a request and a stream of events in; a stream of results and a summary out.
 * This is all that the server knows of physics. Every call but job_absorb() may be slow and belongs
 * on a worker thread.
 *
 *     job_open
 *     if job_needs_survey: the whole input through job_process and job_absorb; job_end_survey
 *     job_write_header; the whole input through job_process and job_absorb; job_finish */
#ifndef JOB_JOB_H
#define JOB_JOB_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "proto/buffer.h"
#include "proto/error.h"

typedef struct job job;
typedef struct job_cache job_cache;   /* what stays warm between jobs; thread-safe */
typedef struct job_worker job_worker; /* scratch memory of one thread, for any job */
typedef struct job_tally job_tally;   /* what one chunk adds to the summary */

typedef struct {
    size_t memory_limit;   /* bytes; unused entries are evicted past it */
    const char *directory; /* of the disk cache, or NULL */
    size_t model_directory_count;
    const char *const *model_directories;
} job_cache_settings;

job_cache *job_cache_create(const job_cache_settings *settings);
void job_cache_configure(job_cache *cache, const job_cache_settings *settings);
json_t *job_cache_status(job_cache *cache);
void job_cache_destroy(job_cache *cache);

job_worker *job_worker_create(void);
void job_worker_destroy(job_worker *worker);

/* A file that the client sent with the request. */
typedef struct {
    const char *role; /* "card", "param_card", "model", or "named" for one that the card names */
    const char *name; /* as the user or the card wrote it; for a model, MODEL/FILE */
    rs_text content;  /* as it is on disk */
} job_file;

typedef struct {
    const json_t *options; /* the "open" frame; docs/protocol.md lists its keys */
    size_t file_count;
    const job_file *files;
    rs_text header; /* the input before its first event; empty if the command reads none */
} job_request;

/* Whole events, as lhe/splitter.h cuts them. */
typedef struct {
    rs_text text;
    uint64_t first_event; /* index in the input, from 0; an event group counts once */
    uint64_t first_line;  /* from 1 */
} job_chunk;

/* Keeps no pointer into `request`. */
int job_open(job **out, job_cache *cache, const job_request *request, rs_error *err);

/* Whether the header depends on the whole input, which must then be read twice. */
bool job_needs_survey(const job *j);
int job_end_survey(job *j, rs_error *err);

int job_write_header(job *j, rs_buffer *out, rs_error *err);

/* Appends the chunk's results to `out`. Any number of threads may work on one job at once. */
int job_process(job *j, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                job_tally **tally, rs_error *err);

/* Takes the tallies over, in input order, one call at a time. Quick. */
void job_absorb(job *j, job_tally *tally);

/* For a tally that will not be absorbed. Accepts NULL. */
void job_tally_free(job_tally *tally);

/* `trailer` is the input after its last event. The caller owns *summary. */
int job_finish(job *j, rs_text trailer, rs_buffer *out, json_t **summary, rs_error *err);

/* Accepts NULL. */
void job_close(job *j);

#endif
