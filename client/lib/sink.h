/* An output. A regular file appears whole or not at all: it is written without a name and linked
 * into place by sink_commit(), so not even SIGKILL leaves a trace. Where the file system has no
 * unnamed files a hidden temporary name stands in. Pipes and devices are written as they are. */
#ifndef CLIENT_SINK_H
#define CLIENT_SINK_H

#include <stdbool.h>
#include <stddef.h>

#include "proto/support/error.h"

typedef struct sink sink;

/* "-" is standard output. */
int sink_open(sink **out, const char *path, rs_error *err);
int sink_write(sink *s, const void *data, size_t size, rs_error *err);
int sink_commit(sink *s, rs_error *err);

/* Discards a file that was not committed. Accepts NULL. */
void sink_close(sink *s);

/* Whether writing the output `path` would change the file `other`, or the output `other`. */
bool sink_would_overwrite(const char *path, const char *other);

/* Removes the temporary names of all open sinks. For a signal handler that then ends the process.
 */
void sink_abandon_all(void);

#endif
