/* The one thing that the client reads from a banner: which model to send. */
#ifndef CLIENT_BANNER_H
#define CLIENT_BANNER_H

#include "client/lib/source.h"

/* Appends the start of the input to `start`, far enough to hold the process card if there is one.
 * It never waits for an event. */
int banner_read_start(source *input, rs_buffer *start, rs_error *err);

/* For a command that wants the banner alone: appends the input through its </init>, as a file with
 * no events. */
int banner_read_alone(source *input, rs_buffer *banner, rs_error *err);

/* The name in the process card's last "import model", or NULL. The caller frees it. */
char *banner_model(rs_text start);

#endif
