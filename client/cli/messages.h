/* Standard error: messages and progress. Standard output: short results. */
#ifndef CLIENT_MESSAGES_H
#define CLIENT_MESSAGES_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* Control characters, which a banner could hold, do not reach the terminal. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Writes `text` to standard output and frees it. */
int print_result(rs_buffer *text, rs_error *err);

void write_json(rs_buffer *out, const json_t *value);

/* As M:SS or H:MM:SS. */
void write_duration(rs_buffer *out, double seconds);

/* A bar on a terminal, or a line every so often in a log. */
typedef struct {
    double start, last_line, interval;
    bool as_bar, bar_is_shown;
    char stage[16];
    double stage_start;
    json_t *warned; /* what progress_warn() has said, or NULL; the owner frees it */
} progress;

/* `interval` is 0 for the default. */
progress progress_start(unsigned interval);

/* A respin_progress_function. */
void progress_update(void *context, const char *stage, uint64_t events, double fraction);

/* Says the warnings that cannot wait for the end of the job. */
void progress_warn(void *context, const json_t *warnings);

void progress_end(progress *p);

#endif
