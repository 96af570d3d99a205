/* librespin: spin-correlated decays of Les Houches events, done by a Respin daemon.
 *
 * Make a connection and a request. Then run the request on a file with respin_run(), or open a
 * stream and feed it events. docs/library.md has complete programs.
 *
 * Errors     A call that returns int gives RESPIN_OK, or a negative code and a message in
 *            respin_error_message(). After a failed job the connection serves the next one, unless
 *            the daemon has gone. Running out of memory aborts.
 * Threads    A connection, with its stream, belongs to one thread at a time; connections are
 *            independent. Threads may share a request that none of them changes.
 * Ownership  The library copies what it keeps of its arguments, and owns the text that it returns.
 *            Returned text is terminated. Functions that release an object accept NULL.
 * Signals    The library installs no handler and raises no SIGPIPE.
 * Stability  Within one major version, functions are only added. */
#ifndef RESPIN_RESPIN_H
#define RESPIN_RESPIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    RESPIN_OK = 0,
    RESPIN_ERROR_SYSTEM = -1, /* the daemon, the disk, a pipe: `respin` would exit with 1 */
    RESPIN_ERROR_INPUT = -2   /* a bad request, card, model or event: it would exit with 2 */
};

/* Of the library, such as "1.0.0". */
const char *respin_version(void);

/* The place and cause of this thread's last failure. */
const char *respin_error_message(void);

/* ---- Connections: each runs any number of jobs, one at a time ---- */

typedef struct respin_connection respin_connection;

/* To the daemon on `socket_path`. With NULL: to the default socket if a daemon answers there, and
 * to a private daemon otherwise. */
int respin_connect(respin_connection **out, const char *socket_path);

/* Starts a daemon as a child process, which ends with the connection. `threads` may be 0, for one
 * on each processor. With a NULL `cache_directory` nothing is kept on disk. */
int respin_connect_private(respin_connection **out, unsigned threads, const char *cache_directory);

/* `endpoint` is "HOST:PORT"; `key_path` names a file made by `respin keygen`. */
int respin_connect_tcp(respin_connection **out, const char *endpoint, const char *key_path);

/* Close the connection's stream first. */
void respin_disconnect(respin_connection *connection);

/* The daemon's state as JSON (docs/operations.md), valid until the next call on the connection.
 * Not while a stream is open. */
int respin_status(respin_connection *connection, const char **json);

/* The summary of the last job as JSON (docs/summary.md), or NULL if it did not succeed. Valid until
 * the next call on the connection. */
const char *respin_summary(respin_connection *connection);

/* One number of that summary. Dots separate keys and list indices: "cross_section.after",
 * "parents.0.width". */
int respin_summary_number(respin_connection *connection, const char *path, double *value);

/* ---- Requests: what to do. The daemon judges the values when a job starts ---- */

typedef struct respin_request respin_request;

/* `command` is "decay", "reweight", "me2", "density", "check" or "widths". */
respin_request *respin_request_new(const char *command);
void respin_request_free(respin_request *request);

/* A MadSpin card, from a file or from memory; `name` is what messages call it. The models and cards
 * that it names are read when a job starts. Its `import FILE` and `ms_dir` have no effect here. */
int respin_request_read_card(respin_request *request, const char *path);
int respin_request_set_card(respin_request *request, const char *name, const char *text);

/* A line such as "t > w+ b, w+ > l+ vl". Lines given so are added to the card's. */
void respin_request_add_decay(respin_request *request, const char *line);

/* As the card's `set KEY VALUE`, over which it wins. */
void respin_request_set_option(respin_request *request, const char *key, const char *value);

/* From 1. With no seed here or in the card, the daemon draws one and records it. */
void respin_request_set_seed(respin_request *request, int64_t seed);

/* These three supply or replace what the banner says. `model` is a UFO directory or a name to look
 * up in RESPIN_MODEL_PATH and then in the daemon; it may end in "-RESTRICTION". */
void respin_request_set_model(respin_request *request, const char *model);
int respin_request_read_param_card(respin_request *request, const char *path);
void respin_request_add_process(respin_request *request, const char *line);

/* Decay only part `index`, from 0, of `count`. For respin_run(); needs a seed. */
void respin_request_set_shard(respin_request *request, uint32_t index, uint32_t count);

/* Any other key of docs/requests.md, with its value as JSON: ("basis", "\"krn\""), ("gzip", "6").
 */
int respin_request_set_json(respin_request *request, const char *key, const char *json);

/* Called a few times a second during respin_run(), on the caller's thread. `stage` is "opening",
 * "survey", "events" or "finishing". `fraction` is of this pass, or negative if unknown. */
typedef void respin_progress_function(void *context, const char *stage, uint64_t events,
                                      double fraction);
void respin_request_on_progress(respin_request *request, respin_progress_function *function,
                                void *context);

/* Makes every respin_run() of this request fail soon, now and later, and leave no output. It may be
 * called from any thread or from a signal handler. Since 1.1. */
void respin_request_cancel(respin_request *request);

/* ---- Whole files ---- */

/* Runs one job. `input` is a file or FIFO, plain or gzipped; "-" for standard input; or NULL for a
 * command that needs no events. `output` is gzipped if its name ends in ".gz"; "-" is standard
 * output. An output file appears whole or not at all. */
int respin_run(respin_connection *connection, const respin_request *request, const char *input,
               const char *output);

/* ---- Streams: events from memory ----
 *
 * Feed a stream with respin_stream_event() or with respin_stream_write(), not both. Either way the
 * bytes are those that respin_run() would give. The text that a call returns is valid until the
 * next call on the stream. After a failure, only respin_stream_close() is of use.
 *
 * A stream is read once, so a job that needs two passes (docs/requests.md) fails. */

typedef struct respin_stream respin_stream;

/* `header` is the input up to and including its "</init>" line. The daemon starts work at the first
 * event, so that is where a fault in the header or the request shows. */
int respin_stream_open(respin_stream **out, respin_connection *connection,
                       const respin_request *request, const char *header, size_t size);

/* Sends one <event> or <eventgroup> element and waits for its result. */
int respin_stream_event(respin_stream *stream, const char *event, size_t size, const char **result,
                        size_t *result_size);

/* The header of the output, with the new cross section, once respin_stream_event() has succeeded;
 * NULL before. Valid until the stream is closed. `size` may be NULL. */
const char *respin_stream_header(respin_stream *stream, size_t *size);

/* Sends the next bytes of the input, cut anywhere, and returns the output that is ready, which may
 * be none. The output starts with its header. This keeps all the daemon's threads busy. */
int respin_stream_write(respin_stream *stream, const char *text, size_t size, const char **output,
                        size_t *output_size);

/* Ends the input, and returns all the output that no call has returned yet, down to the closing
 * tag. After respin_stream_write() the input's own closing tag is the caller's to send. */
int respin_stream_finish(respin_stream *stream, const char **output, size_t *output_size);

/* Cancels the job if it was not finished. */
void respin_stream_close(respin_stream *stream);

/* ---- Readers: a Les Houches file as columns, with no daemon. Since 1.1 ----
 *
 * A reader belongs to one thread at a time. Its batches are independent of it. */

typedef struct respin_reader respin_reader;
typedef struct respin_batch respin_batch;

/* `path` is as the input of respin_run(). Nothing is read yet. */
int respin_reader_open(respin_reader **out, const char *path);

/* The next `count` events, and the rest of the last one's <eventgroup>; with 0, all that are left.
 * At the end of the file the batch is empty. The caller frees it. A failure is final. */
int respin_reader_next(respin_reader *reader, size_t count, respin_batch **out);

/* The text before the first event, once a batch has been read. */
const char *respin_reader_header(respin_reader *reader);

/* The warnings so far, from 0; NULL past the last. */
const char *respin_reader_warning(const respin_reader *reader, size_t index);

/* Makes respin_reader_next() fail soon. It may be called from any thread or a signal handler. */
void respin_reader_cancel(respin_reader *reader);

void respin_reader_close(respin_reader *reader);

/* The number of events; each member of a group is one. */
size_t respin_batch_size(const respin_batch *batch);

/* A column of `*count` values, valid until the batch is freed. An unknown one has none.
 *
 *   of events     int64_t  index (in the file, from 0; the members of a group share it),
 *                          offsets (of each event's first particle, and then their total)
 *                 int32_t  process_id
 *                 double   weight, scale, alpha_qed, alpha_s
 *   of particles  int32_t  pdg, status, mother1, mother2, colour, anticolour
 *                 double   px, py, pz, energy, mass, lifetime, spin */
const void *respin_batch_column(const respin_batch *batch, const char *name, size_t *count);

/* The name of a further weight, from 0, or NULL past the last. `*values` has one for each event,
 * NaN where the event lacks it. */
const char *respin_batch_weight(const respin_batch *batch, size_t index, const double **values);

void respin_batch_free(respin_batch *batch);

#ifdef __cplusplus
}
#endif

#endif
