/* Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC 2011).
 * A stream is a function of (seed, index, purpose) alone, so no result depends on threads, chunks
 * or the order of work. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

/* Streams of one event that must be independent. The values are part of the output's definition. */
typedef enum {
    RANDOM_DECAY,      /* virtualities, decays and helicities */
    RANDOM_ASSIGNMENT, /* groups, and lines among identical parents */
    RANDOM_DROPPING,   /* events dropped from a mixed sample */
    RANDOM_LIFETIME,   /* proper times */
    RANDOM_TABLES,     /* points that build cached tables, with a fixed seed */
} random_purpose;

typedef struct {
    uint32_t key[2], counter[4];
    uint64_t spare;
    bool has_spare;
} random_stream;

static inline random_stream random_open(uint64_t seed, uint64_t index, random_purpose purpose)
{
    return (random_stream){.key = {(uint32_t)seed, (uint32_t)(seed >> 32)},
                           .counter = {0, purpose, (uint32_t)index, (uint32_t)(index >> 32)}};
}

/* Independent streams for the parts of one task, numbered from 0, which may then run in any order.
 */
static inline random_stream random_branch(const random_stream *stream, uint32_t part)
{
    return (random_stream){.key = {stream->key[0], stream->key[1]},
                           .counter = {0, stream->counter[1] + ((part + 1) << 8),
                                       stream->counter[2], stream->counter[3]}};
}

static inline uint64_t random_bits(random_stream *stream)
{
    stream->has_spare = !stream->has_spare;
    if (!stream->has_spare)
        return stream->spare;

    uint32_t c0 = stream->counter[0]++, c1 = stream->counter[1];
    uint32_t c2 = stream->counter[2], c3 = stream->counter[3];
    uint32_t k0 = stream->key[0], k1 = stream->key[1];
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
        uint64_t a = UINT64_C(0xD2511F53) * c0, b = UINT64_C(0xCD9E8D57) * c2;
        c0 = (uint32_t)(b >> 32) ^ c1 ^ k0;
        c1 = (uint32_t)b;
        c2 = (uint32_t)(a >> 32) ^ c3 ^ k1;
        c3 = (uint32_t)a;
        k0 += 0x9E3779B9;
        k1 += 0xBB67AE85;
    }
    stream->spare = (uint64_t)c2 << 32 | c3;
    return (uint64_t)c0 << 32 | c1;
}

/* Uniform in the open interval (0, 1). */
static inline double random_uniform(random_stream *stream)
{
    return ((double)(int64_t)(random_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

#endif
