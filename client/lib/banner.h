/* What the client reads from a banner: which model and parton densities to send. */
#ifndef CLIENT_BANNER_H
#define CLIENT_BANNER_H

#include "client/lib/source.h"

/* Appends the start of the input to `start`, far enough to hold the whole header. */
int banner_read_start(source *input, rs_buffer *start, rs_error *err);

/* For a command that wants the banner alone: appends the input through its </init>, as a file with
 * no events. */
int banner_read_alone(source *input, rs_buffer *banner, rs_error *err);

/* The model that the daemon will ask for, from the raw start of the input. The caller frees it. */
char *banner_model_to_send(rs_text start);

/* The LHAPDF id of each beam, or 0. */
void banner_pdf_ids_to_send(rs_text start, int ids[2]);

#endif
