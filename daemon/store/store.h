/* Models, process lines, amplitudes and channels, through the cache. Each result holds as long as
 * the lease, and each `m` must itself have come from store_model() on that lease. Thread-safe. */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "channel/channel.h"
#include "model/load.h"
#include "store/cache.h"
#include "store/job_file.h"

/* Looks `name` up among the files sent, in the daemon's directories and among the built-in
 * models. *restriction is the end of `name`, or NULL. *tables is NULL if there is no such model. */
int store_tables(cache_lease *lease, const job_file *sent, size_t sent_count, const char *name,
                 const model_tables **tables, const char **restriction, rs_error *err);

int store_model(cache_lease *lease, const model_tables *tables, const model_settings *settings,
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

int store_line(cache_lease *lease, const model *m, const process *line, line_use use,
               const stored_line **out, rs_error *err);

/* *out is NULL if the subprocess has no diagram. */
int store_amplitude(cache_lease *lease, const model *m, const amplitude_spec *spec,
                    const amplitude **out, rs_error *err);

/* The amplitude that a channel is built on. *out is NULL if it has no diagram. */
int store_decay_amplitude(cache_lease *lease, const model *m, const subprocess *decay,
                          amplitude_kind kind, const channel_settings *settings,
                          const amplitude **out, rs_error *err);

/* The channel of a 1 > n subprocess. *out is NULL if it has no diagram. */
int store_channel(cache_lease *lease, const model *m, const subprocess *decay, amplitude_kind kind,
                  const channel_settings *settings, const decay_channel **out, rs_error *err);

#endif
