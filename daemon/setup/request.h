/* The keys and files of a request (docs/requests.md), and text fit for JSON. */
#ifndef SETUP_REQUEST_H
#define SETUP_REQUEST_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "proto/support/error.h"
#include "proto/wire/frame.h"
#include "store/store.h"

typedef struct {
    const json_t *options; /* the "open" frame; docs/protocol.md lists its keys */
    size_t file_count;
    const job_file *files;
    rs_text header;       /* the input before its first event; empty if the command reads none */
    cache_handle *handle; /* one that the job is to share with its caller, or NULL */
} job_request;

/* Each leaves its result alone if the key is absent or null, and refuses a value of another type.
 */
int request_string(const job_request *request, const char *key, const char **value, rs_error *err);
int request_flag(const job_request *request, const char *key, bool *value, rs_error *err);
int request_count(const job_request *request, const char *key, uint64_t *value, rs_error *err);

/* An array of strings. */
int request_strings(const job_request *request, const char *key, const json_t **list,
                    rs_error *err);

/* The first file of that role, and of that name unless it is NULL. NULL if there is none. */
const job_file *request_file(const job_request *request, const char *role, const char *name);

/* A JSON number, or null if `value` is not finite. */
json_t *json_finite(double value);

#endif
