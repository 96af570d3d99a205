#ifndef STORE_JOB_FILE_H
#define STORE_JOB_FILE_H

#include "proto/support/buffer.h"

/* A file that the client sent with the request. */
typedef struct {
    const char *role; /* "card", "param_card", "model", or "named" for one that the card names */
    const char *name; /* as the user or the card wrote it; for a model, MODEL/FILE */
    rs_text content;  /* as it is on disk */
} job_file;

#endif
