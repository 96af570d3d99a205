/* Who is at the other end of a socket, and whether they get in. */
#ifndef SERVER_ACCESS_H
#define SERVER_ACCESS_H

#include <stdbool.h>
#include <sys/types.h>

#include "server/server.h"

typedef struct {
    bool is_remote;
    uid_t uid; /* if not remote */
    gid_t gid;
    char name[80]; /* for the log */
} access_peer;

int access_identify(access_peer *peer, int fd, rs_error *err);

/* Everyone who holds the TCP key counts as one user. */
bool access_same_user(const access_peer *a, const access_peer *b);

/* Whether a new connection may stay. A remote one must then prove the key and find room. */
int access_check(const server *srv, const access_peer *peer, int fd, rs_error *err);

int access_check_limits(const server *srv, const access_peer *peer, rs_error *err);

#endif
