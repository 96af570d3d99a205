/* A client's connection to a daemon: frames in both directions on one thread, without deadlock.
 * A channel never raises SIGPIPE, and belongs to one thread at a time. The usual loop:
 *
 *     while the job has not ended:
 *         if input is left and channel_backlog() == 0: channel_send() the next chunk
 *         channel_receive(), with timeout 0 if another chunk could be sent at once, else -1 */
#ifndef PROTO_CHANNEL_H
#define PROTO_CHANNEL_H

#include <jansson.h>

#include "proto/buffer.h"
#include "proto/error.h"
#include "proto/secure.h"

typedef struct channel channel;

/* Takes over a connected stream socket; see dial.h. With a `key` (TCP), first runs the handshake of
 * secure.h. Closes `fd` on failure. */
int channel_open(channel **out, int fd, const secure_key *key, rs_error *err);

/* Never blocks: what the socket does not take is copied, and sent by channel_receive(). Takes over
 * the reference to `header`. If the daemon has gone, channel_receive() says so, after handing out
 * the frames that it sent before. */
void channel_send(channel *c, json_t *header, rs_text payload);

/* Bytes that wait to be sent. */
size_t channel_backlog(const channel *c);

/* Valid until the next channel_receive(). */
typedef struct {
    json_t *header;
    const char *type;
    rs_text payload;
} channel_frame;

/* Sends and receives. Returns 1 with a frame; 0 when the backlog has just run out, nothing has
 * happened for `timeout_ms` (-1: no limit) or a signal came; or a negative code. */
int channel_receive(channel *c, channel_frame *frame, int timeout_ms, rs_error *err);

/* For a poll() of one's own, once channel_receive() has returned 0: wait for POLLIN, and for
 * POLLOUT while there is a backlog. */
int channel_descriptor(const channel *c);

/* Accepts NULL. */
void channel_close(channel *c);

#endif
