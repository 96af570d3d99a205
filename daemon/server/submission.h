/* What a client sends before the events: its files and the "open" frame. */
#ifndef SERVER_SUBMISSION_H
#define SERVER_SUBMISSION_H

#include <jansson.h>
#include <stdbool.h>

#include "proto/support/array.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"

enum {
    SUBMISSION_MAX_FILES = 1024,
    SUBMISSION_MAX_FILE_BYTES = 128 << 20, /* of all files together */
    SUBMISSION_MAX_NAME = 4096,
};

typedef struct {
    char *role, *name;
    rs_buffer content;
} submission_file;

/* Starts as {0}. */
typedef struct {
    RS_ARRAY(submission_file) files;
    size_t file_bytes; /* received so far, names included */
    json_t *options;
    bool reads_events;
    int gzip_level;
} submission;

/* Starts the file that a "file" frame announces; submission_add_content() fills it. */
int submission_add_file(submission *sub, const json_t *frame, size_t size, rs_error *err);
void submission_add_content(submission *sub, rs_text content);

/* Reads the keys of the "open" frame that shape the stream, and keeps the frame. */
int submission_set_options(submission *sub, json_t *frame, rs_error *err);

/* Frees the files and the frame. */
void submission_clear(submission *sub);

#endif
