/* The sockets that the daemon listens on: those that systemd hands over, or else its own. */
#ifndef SERVER_LISTENER_H
#define SERVER_LISTENER_H

#include "server/server.h"

/* Call listeners_close() whatever the result. */
int listeners_open(server *srv, rs_error *err);

/* Gives the daemon's own Unix socket the configured mode and group. */
int listeners_set_permissions(const server *srv, rs_error *err);

/* Removes the daemon's own Unix socket. May be called twice. */
void listeners_close(server *srv);

#endif
