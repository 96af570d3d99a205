/* The summary of a job (docs/summary.md), for people. */
#ifndef CLIENT_ACCOUNT_H
#define CLIENT_ACCOUNT_H

#include <jansson.h>

#include "proto/support/buffer.h"

void account_of_decay(rs_buffer *out, const json_t *summary, const char *output, double seconds);

/* Each string of the list under `key`, on a line that starts with `label`. */
void account_remarks(rs_buffer *out, const json_t *summary, const char *key, const char *label);

#endif
