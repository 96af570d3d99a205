/* One job on its way through the daemon: cuts the input into steps for the workers, and sends their
 * results to the client in input order. It holds a bounded number of steps, and starts none while
 * the client is behind with its reading. All on the loop's thread. */
#ifndef SERVER_PIPELINE_H
#define SERVER_PIPELINE_H

#include <jansson.h>
#include <stdbool.h>

#include "server/connection.h"
#include "server/server.h"
#include "server/submission.h"

typedef struct pipeline pipeline;

typedef enum {
    PIPELINE_RUNNING,
    PIPELINE_SUCCEEDED, /* the summary has been sent */
    PIPELINE_FAILED,    /* the error has been sent */
} pipeline_outcome;

/* Takes the request over, and leaves it empty. Calls connection_resume() when a step returns. */
pipeline *pipeline_start(server *srv, connection *client, submission *sub);

void pipeline_feed(pipeline *p, rs_text input);
void pipeline_end_input(pipeline *p);

/* Does what can be done now. */
pipeline_outcome pipeline_advance(pipeline *p);

/* Sends a progress frame if one is due, and sees to steps that wait and to the memory budget.
 * The job may be released by it. */
void pipeline_tick(pipeline *p);

/* Ends the job with this error, unless it has ended. */
void pipeline_fail(pipeline *p, const rs_error *err);

bool pipeline_can_take_input(const pipeline *p);
bool pipeline_input_has_ended(const pipeline *p); /* in this pass */
bool pipeline_is_working(const pipeline *p);

/* Input and files that are held but not yet given to a worker. */
size_t pipeline_held_bytes(const pipeline *p);

/* Of all jobs. Counts only: nothing that a client sent. */
json_t *pipelines_status(const server *srv);

/* Cancels what is left. The memory goes when the workers have let go of it. */
void pipeline_release(pipeline *p);

#endif
