/* A job from a source to a sink. */
#ifndef CLIENT_RUN_H
#define CLIENT_RUN_H

#include "client/lib/sink.h"
#include "client/lib/source.h"
#include "respin/respin.h"

typedef struct {
    source *input; /* NULL for a command that reads no events */
    sink *output;
    bool gzip;
    rs_buffer start;  /* of the input */
    bool banner_only; /* `start` is all that the job gets */
} run_files;

/* As respin_run() names them. Close `files` whatever the result. */
int run_files_open(run_files *files, const respin_request *r, const char *input, const char *output,
                   rs_error *err);
void run_files_close(run_files *files);

/* Fails if the output `path` is a file that the job may read. */
int run_check_output(const respin_request *r, const char *input, const char *path, rs_error *err);

/* Reads far enough to know the model. A generator may take hours to write that much, so do this
 * before connecting if possible: a daemon drops idle clients. */
int run_files_read_start(run_files *files, const respin_request *r, rs_error *err);

/* The caller commits the output. */
int run_job(respin_connection *c, const respin_request *r, const run_files *files, rs_error *err);

#endif
