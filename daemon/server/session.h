/* The conversation with one client, as docs/protocol.md describes it. All on the loop's thread. */
#ifndef SERVER_SESSION_H
#define SERVER_SESSION_H

#include "server/connection.h"
#include "server/pipeline.h"

typedef struct session session;

session *session_create(server *srv, connection *client);

/* Moves the job on, and takes as much from `*input` as there is room for. After an error the
 * connection must end. */
int session_advance(session *s, rs_text *input, rs_error *err);

/* The running job, or NULL. */
pipeline *session_job(const session *s);

bool session_was_greeted(const session *s);

/* Whether nothing more will happen without more input. */
bool session_awaits_client(const session *s);

/* Whether a frame or a job is incomplete. */
bool session_is_midway(const session *s);

/* Cancels the job. Accepts NULL. */
void session_destroy(session *s);

#endif
