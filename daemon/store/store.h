/* store/ keeps what is costly to make: models (models.c), process lines (process_lines.c),
 * amplitudes and decay channels (channels.c) and widths (widths.c), in memory and the channels'
 * tables on disk too. Each result holds until the handle is closed, and each `m` must itself have
 * come from store_model() on that handle. Thread-safe. */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "channel/channel.h"
#include "model/load.h"
#include "process/width_channels.h"
#include "store/cache.h"

/* A file that the client sent with the request. */
typedef struct {
    const char *role; /* "card", "param_card", "model", or "named" for one that the card names */
    const char *name; /* as the user or the card wrote it; for a model, MODEL/FILE */
    rs_text content;  /* as it is on disk */
} job_file;

/* Looks `name` up among the files sent, in the daemon's directories and among the built-in
 * models. *restriction is the end of `name`, or NULL. *tables is NULL if there is no such model. */
int store_tables(cache_handle *handle, const job_file *sent, size_t sent_count, const char *name,
                 const model_tables **tables, const char **restriction, rs_error *err);

int store_model(cache_handle *handle, const model_tables *tables, const model_settings *settings,
                const model **out, rs_error *err);

typedef enum {
    LINE_PRODUCTION,          /* no subprocesses: they are found as events need them */
    LINE_PRODUCTION_EXPANDED, /* with its subprocesses */
    LINE_DECAY,               /* with its subprocesses; the first step's orders are left free */
} line_use;

typedef struct {
    process line; /* with MadGraph's default orders */
    amplitude_kind kind;
    size_t count;
    subprocess *subprocesses;
} stored_line;

int store_line(cache_handle *handle, const model *m, const process *line, line_use use,
               const stored_line **out, rs_error *err);

/* *out is NULL if the subprocess has no diagram. */
int store_amplitude(cache_handle *handle, const model *m, const amplitude_spec *spec,
                    const amplitude **out, rs_error *err);

/* The amplitude that a channel is built on. *out is NULL if it has no diagram. */
int store_decay_amplitude(cache_handle *handle, const model *m, const subprocess *decay,
                          amplitude_kind kind, const channel_settings *settings,
                          const amplitude **out, rs_error *err);

/* The channel of a 1 > n subprocess. *out is NULL if it has no diagram. */
int store_channel(cache_handle *handle, const model *m, const subprocess *decay,
                  amplitude_kind kind, const channel_settings *settings, const decay_channel **out,
                  rs_error *err);

/* The partial widths of a particle, at tree level and at its pole. */
int store_widths(cache_handle *handle, const model *m, int particle, width_table *out,
                 rs_error *err);

/* The same with at most so many products. Those with more than two take that coarseness. */
int store_some_widths(cache_handle *handle, const model *m, int particle, size_t most_products,
                      int coarseness, width_table *out, rs_error *err);

#endif
