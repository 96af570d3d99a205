/* The start of a job: the files that it needs, then its "open" frame. */
#ifndef CLIENT_OPENING_H
#define CLIENT_OPENING_H

#include "client/lib/link.h"
#include "client/lib/request.h"

/* `start` is the beginning of the input, with the process card. `defaults` holds keys of "open" for
 * the request to override; the call takes over its reference. On failure the daemon keeps nothing.
 */
int opening_send(daemon_link *link, const respin_request *r, rs_text start, json_t *defaults,
                 rs_error *err);

#endif
