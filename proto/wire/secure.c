#include "proto/wire/secure.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/support/alloc.h"

static const char MAGIC[8] = {'R', 'E', 'S', 'P', 'I', 'N', '1', '\n'};

enum {
    KEY_DIGITS = 2 * sizeof(secure_key),
    GREETING_SIZE = sizeof MAGIC + crypto_kx_PUBLICKEYBYTES,
    STREAM_HEADER_SIZE = crypto_secretstream_xchacha20poly1305_HEADERBYTES,
    SEAL_SIZE = crypto_secretstream_xchacha20poly1305_ABYTES,
    LENGTH_SIZE = 4,
    MAX_RECORD = 1 << 16, /* bytes of content */
};

typedef enum {
    AWAIT_GREETING,
    AWAIT_STREAM_HEADER,
    AWAIT_LENGTH,
    AWAIT_RECORD,
} secure_stage;

struct secure {
    secure_role role;
    secure_stage stage;
    bool established;
    secure_key shared_key, receive_key;
    unsigned char public_key[crypto_kx_PUBLICKEYBYTES], secret_key[crypto_kx_SECRETKEYBYTES];
    crypto_secretstream_xchacha20poly1305_state sending, receiving;
    size_t filled, wanted;
    unsigned char item[MAX_RECORD + SEAL_SIZE]; /* the part of the stream being received */
};

static void start_sodium(void)
{
    if (sodium_init() < 0)
        abort();
}

int secure_key_generate(const char *path, rs_error *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return rs_fail(err, errno == EEXIST ? RS_EINPUT : RS_ESYSTEM, "%s: %s", path,
                       strerror(errno));
    secure_key key;
    char line[KEY_DIGITS + 1];
    start_sodium();
    randombytes_buf(key.bytes, sizeof key.bytes);
    sodium_bin2hex(line, sizeof line, key.bytes, sizeof key.bytes);
    line[KEY_DIGITS] = '\n';
    errno = ENOSPC; /* what a short write means */
    int rc = 0;
    if (write(fd, line, sizeof line) != (ssize_t)sizeof line || fsync(fd) < 0) {
        rc = rs_fail(err, RS_ESYSTEM, "%s: %s", path, strerror(errno));
        unlink(path);
    }
    close(fd);
    sodium_memzero(&key, sizeof key);
    sodium_memzero(line, sizeof line);
    return rc;
}

static int read_key(secure_key *key, int fd, rs_error *err)
{
    struct stat status;
    if (fstat(fd, &status) == 0 && (status.st_mode & S_IRWXO))
        return rs_fail(err, RS_EINPUT, "every user has access to this key; run chmod o= on it");
    char line[KEY_DIGITS + 3];
    ssize_t size = read(fd, line, sizeof line);
    if (size < 0)
        return rs_fail(err, RS_EINPUT, "%s", strerror(errno));
    size_t key_size = 0;
    int invalid =
        sodium_hex2bin(key->bytes, sizeof key->bytes, line, (size_t)size, "\r\n", &key_size, NULL);
    sodium_memzero(line, sizeof line);
    if (invalid || key_size != sizeof key->bytes)
        return rs_fail(err, RS_EINPUT, "a key is one line of %d hexadecimal digits", KEY_DIGITS);
    return 0;
}

int secure_key_load(secure_key *key, const char *path, rs_error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return rs_fail(err, RS_EINPUT, "%s: %s", path, strerror(errno));
    int rc = read_key(key, fd, err);
    close(fd);
    return rc < 0 ? rs_fail_at(err, "%s", path) : 0;
}

static void await(secure *s, secure_stage stage, size_t size)
{
    s->stage = stage;
    s->wanted = size;
    s->filled = 0;
}

secure *secure_create(const secure_key *key, secure_role role, rs_buffer *wire)
{
    start_sodium();
    secure *s = rs_alloc(1, sizeof *s);
    s->role = role;
    s->shared_key = *key;
    crypto_kx_keypair(s->public_key, s->secret_key);
    rs_buffer_append(wire, MAGIC, sizeof MAGIC);
    rs_buffer_append(wire, s->public_key, sizeof s->public_key);
    await(s, AWAIT_GREETING, GREETING_SIZE);
    return s;
}

static void seal_record(secure *s, const char *content, size_t size, rs_buffer *wire)
{
    size_t sealed = size + SEAL_SIZE;
    unsigned char *record = (unsigned char *)rs_buffer_reserve(wire, LENGTH_SIZE + sealed);
    for (int i = 0; i < LENGTH_SIZE; i++)
        record[i] = (unsigned char)(sealed >> 8 * i);
    crypto_secretstream_xchacha20poly1305_push(&s->sending, record + LENGTH_SIZE, NULL,
                                               (const unsigned char *)content, size, NULL, 0, 0);
    wire->size += LENGTH_SIZE + sealed;
}

/* The exchange gives keys that are new for each connection; hashing them under the shared key makes
 * them useless to anyone who lacks it. */
static void bind_to_shared_key(const secure *s, secure_key *key)
{
    secure_key exchanged = *key;
    crypto_generichash(key->bytes, sizeof key->bytes, exchanged.bytes, sizeof exchanged.bytes,
                       s->shared_key.bytes, sizeof s->shared_key.bytes);
    sodium_memzero(&exchanged, sizeof exchanged);
}

static int accept_greeting(secure *s, rs_buffer *wire, rs_error *err)
{
    secure_key send_key;
    int (*exchange)(unsigned char *, unsigned char *, const unsigned char *, const unsigned char *,
                    const unsigned char *) =
        s->role == SECURE_CLIENT ? crypto_kx_client_session_keys : crypto_kx_server_session_keys;
    if (memcmp(s->item, MAGIC, sizeof MAGIC) != 0 ||
        exchange(s->receive_key.bytes, send_key.bytes, s->public_key, s->secret_key,
                 s->item + sizeof MAGIC) != 0)
        return rs_fail(err, RS_ESYSTEM, "the other end does not speak Respin's secure protocol");
    bind_to_shared_key(s, &s->receive_key);
    bind_to_shared_key(s, &send_key);

    unsigned char header[STREAM_HEADER_SIZE];
    crypto_secretstream_xchacha20poly1305_init_push(&s->sending, header, send_key.bytes);
    rs_buffer_append(wire, header, sizeof header);
    seal_record(s, "", 0, wire);

    sodium_memzero(&send_key, sizeof send_key);
    sodium_memzero(s->secret_key, sizeof s->secret_key);
    sodium_memzero(&s->shared_key, sizeof s->shared_key);
    await(s, AWAIT_STREAM_HEADER, STREAM_HEADER_SIZE);
    return 0;
}

static int refuse_record(const secure *s, rs_error *err)
{
    return rs_fail(err, RS_ESYSTEM, "%s",
                   s->established ? "the encrypted stream was altered on its way"
                                  : "authentication failed: the two ends hold different keys");
}

static int accept_length(secure *s, rs_error *err)
{
    size_t size = 0;
    for (int i = 0; i < LENGTH_SIZE; i++)
        size |= (size_t)s->item[i] << 8 * i;
    if (size < SEAL_SIZE || size > sizeof s->item)
        return refuse_record(s, err);
    await(s, AWAIT_RECORD, size);
    return 0;
}

static int accept_record(secure *s, rs_buffer *plain, rs_error *err)
{
    size_t size = s->wanted - SEAL_SIZE;
    unsigned char *content = (unsigned char *)rs_buffer_reserve(plain, size);
    if (crypto_secretstream_xchacha20poly1305_pull(&s->receiving, content, NULL, NULL, s->item,
                                                   s->wanted, NULL, 0) != 0)
        return refuse_record(s, err);
    plain->size += size;
    s->established = true;
    await(s, AWAIT_LENGTH, LENGTH_SIZE);
    return 0;
}

static int accept_item(secure *s, rs_buffer *plain, rs_buffer *wire, rs_error *err)
{
    switch (s->stage) {
    case AWAIT_GREETING:
        return accept_greeting(s, wire, err);
    case AWAIT_STREAM_HEADER:
        crypto_secretstream_xchacha20poly1305_init_pull(&s->receiving, s->item,
                                                        s->receive_key.bytes);
        await(s, AWAIT_LENGTH, LENGTH_SIZE);
        return 0;
    case AWAIT_LENGTH:
        return accept_length(s, err);
    default:
        return accept_record(s, plain, err);
    }
}

int secure_receive(secure *s, rs_text received, rs_buffer *plain, rs_buffer *wire, rs_error *err)
{
    for (size_t used = 0; used < received.size;) {
        size_t missing = s->wanted - s->filled, left = received.size - used;
        size_t size = missing < left ? missing : left;
        memcpy(s->item + s->filled, received.data + used, size);
        s->filled += size;
        used += size;
        int rc = size == missing ? accept_item(s, plain, wire, err) : 0;
        if (rc < 0)
            return rc;
    }
    return 0;
}

bool secure_is_established(const secure *s)
{
    return s->established;
}

void secure_seal(secure *s, rs_text plain, rs_buffer *wire)
{
    for (size_t done = 0; done < plain.size; done += MAX_RECORD) {
        size_t left = plain.size - done;
        seal_record(s, plain.data + done, left < MAX_RECORD ? left : MAX_RECORD, wire);
    }
}

void secure_destroy(secure *s)
{
    if (s)
        sodium_memzero(s, sizeof *s);
    free(s);
}
