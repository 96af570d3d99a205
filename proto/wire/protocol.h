/* What client and daemon agree on before they meet. docs/protocol.md describes the frames. */
#ifndef PROTO_WIRE_PROTOCOL_H
#define PROTO_WIRE_PROTOCOL_H

#include <stdbool.h>
#include <sys/un.h>

#include "proto/support/error.h"

enum {
    PROTOCOL_VERSION = 1,
    PROTOCOL_MAX_LINE = 1 << 20,     /* bytes in a line of JSON from a client */
    PROTOCOL_MAX_PAYLOAD = 64 << 20, /* bytes that may follow it */
    PROTOCOL_MAX_GZIP_LEVEL = 9,
    PROTOCOL_PATH_SIZE = 4096,
};

/* Where the daemon that all users share listens. */
#define PROTOCOL_SYSTEM_SOCKET "/run/respin/respin.sock"

/* Where this user's daemon listens: $RESPIN_SOCKET, else $XDG_RUNTIME_DIR/respin.sock, else
 * /tmp/respin-UID.sock. */
void protocol_default_socket(char path[PROTOCOL_PATH_SIZE]);

int protocol_unix_address(struct sockaddr_un *address, const char *path, rs_error *err);

/* "HOST:PORT" or "[IPV6]:PORT", taken apart. */
typedef struct {
    char host[256], port[6];
} protocol_endpoint;

int protocol_parse_endpoint(protocol_endpoint *endpoint, const char *text, rs_error *err);

#endif
