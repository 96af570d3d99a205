/* A client's connection to a daemon: frames in both directions on one thread, without deadlock.
 * A link never raises SIGPIPE, and belongs to one thread at a time. The usual loop:
 *
 *     while the job has not ended:
 *         if input is left and link_backlog() == 0: link_send() the next chunk
 *         link_receive(), with timeout 0 if another chunk could be sent at once, else -1 */
#ifndef CLIENT_LIB_LINK_H
#define CLIENT_LIB_LINK_H

#include <jansson.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"
#include "proto/wire/secure.h"

typedef struct daemon_link daemon_link;

enum {
    LINK_ANSWER_PATIENCE_S = 10, /* for what the daemon answers at once */
    LINK_JOB_PATIENCE_S = 30,    /* a daemon at work on a job reports four times a second */
};

/* `usual`, unless $RESPIN_TIMEOUT gives other seconds. 0 is for ever. */
int link_patience(int usual);

/* Takes over a connected stream socket; see dial.h. With a `key` (TCP), first runs the handshake of
 * secure.h. Call link_close() whatever the result. */
int link_open(daemon_link **out, int fd, const secure_key *key, rs_error *err);

/* Never blocks: what the socket does not take is copied, and sent by link_receive(). Takes over
 * the reference to `header`. If the daemon has gone, link_receive() says so, after handing out
 * the frames that it sent before. */
void link_send(daemon_link *c, json_t *header, rs_text payload);

/* Bytes that wait to be sent. */
size_t link_backlog(const daemon_link *c);

/* Valid until the next link_receive(). */
typedef struct {
    json_t *header;
    const char *type;
    rs_text payload;
} link_frame;

/* Sends and receives. Returns 1 with a frame; 0 when the backlog has just run out, nothing has
 * happened for `timeout_ms` or a signal came; or a negative code. A timeout of -1 says that the
 * daemon owes an answer: it is then an error if not a byte moves for as long as the patience. */
int link_receive(daemon_link *c, link_frame *frame, int timeout_ms, rs_error *err);

/* In seconds, 0 for no limit. It starts as that for a job. */
void link_set_patience(daemon_link *c, int seconds);

/* Whether the patience has run out. */
bool link_is_frozen(const daemon_link *c);

/* For a poll() of one's own, once link_receive() has returned 0: wait for POLLIN, and for
 * POLLOUT while there is a backlog. */
int link_descriptor(const daemon_link *c);

/* Accepts NULL. */
void link_close(daemon_link *c);

#endif
