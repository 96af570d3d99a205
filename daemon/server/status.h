/* The answer to a "status" frame. Any client may ask, so it holds counts and nothing else. */
#ifndef SERVER_STATUS_H
#define SERVER_STATUS_H

#include <jansson.h>

#include "server/server.h"

json_t *status_describe(server *srv);

/* Keeps the recent rate up to date; call a few times a second while there are jobs. */
void status_sample(server *srv);

#endif
