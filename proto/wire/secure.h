/* The layer under the frames on TCP: both ends prove that they hold one key, and all that follows
 * is encrypted. docs/protocol.md gives the bytes. No I/O but for the key's file. */
#ifndef PROTO_WIRE_SECURE_H
#define PROTO_WIRE_SECURE_H

#include <stdbool.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

typedef struct {
    unsigned char bytes[32];
} secure_key;

/* Writes a new key to a file that only its owner can read. Refuses to replace a file. */
int secure_key_generate(const char *path, rs_error *err);

/* Refuses a file that every user can read or write. */
int secure_key_load(secure_key *key, const char *path, rs_error *err);

typedef struct secure secure;

typedef enum {
    SECURE_CLIENT,
    SECURE_DAEMON
} secure_role;

/* Appends this end's greeting to `wire`, the bytes to be sent. */
secure *secure_create(const secure_key *key, secure_role role, rs_buffer *wire);

/* Takes received bytes, cut anywhere. Appends their content to `plain`, and any answer that the
 * handshake needs to `wire`. */
int secure_receive(secure *s, rs_text received, rs_buffer *plain, rs_buffer *wire, rs_error *err);

/* Whether the other end has proved that it holds the key. */
bool secure_is_established(const secure *s);

/* Only once established. */
void secure_seal(secure *s, rs_text plain, rs_buffer *wire);

/* Accepts NULL. */
void secure_destroy(secure *s);

#endif
