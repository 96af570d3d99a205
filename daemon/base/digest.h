/* Content keys and checksums: BLAKE2b-256. */
#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include <sodium.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    unsigned char bytes[32];
} digest;

typedef struct {
    crypto_generichash_state state;
} digest_builder;

/* Each piece is preceded by its size, so that no two lists of pieces give the same key. */
static inline void digest_add(digest_builder *builder, const void *data, size_t size)
{
    uint64_t prefix = size;
    crypto_generichash_update(&builder->state, (const unsigned char *)&prefix, sizeof prefix);
    if (size)
        crypto_generichash_update(&builder->state, data, size);
}

/* For a scalar, or an array of scalars: a struct's padding would make the key unstable. */
#define DIGEST_VALUE(builder, value) digest_add((builder), &(value), sizeof(value))

static inline void digest_add_string(digest_builder *builder, const char *string)
{
    digest_add(builder, string, strlen(string));
}

/* `kind` names what the key is for, and keeps keys of different kinds apart. */
static inline void digest_begin(digest_builder *builder, const char *kind)
{
    crypto_generichash_init(&builder->state, NULL, 0, sizeof(digest));
    digest_add_string(builder, kind);
}

static inline digest digest_end(digest_builder *builder)
{
    digest result;
    crypto_generichash_final(&builder->state, result.bytes, sizeof result.bytes);
    return result;
}

#endif
