/* Ways to reach a daemon. Each returns a connected socket for link_open(), or a negative code.
 */
#ifndef CLIENT_LIB_DIAL_H
#define CLIENT_LIB_DIAL_H

#include <sys/types.h>

#include "proto/support/error.h"

int dial_unix(const char *path, rs_error *err);

/* The user's default socket, else the system's. In the first, only a daemon of this user or of root
 * counts, since anyone can make a socket in /tmp. A set RESPIN_SOCKET is the only one tried. */
int dial_default(rs_error *err);

/* "HOST:PORT". The link needs a key. */
int dial_tcp(const char *endpoint, rs_error *err);

/* Starts a daemon that serves this connection alone and exits when it closes. The caller then
 * collects `*pid` with waitpid(). `program` is a path, or a name to look up in PATH. The other two
 * are as in respin_connect_private(). */
int dial_private(const char *program, unsigned threads, const char *cache_directory, pid_t *pid,
                 rs_error *err);

#endif
