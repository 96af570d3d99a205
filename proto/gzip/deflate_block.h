/* The entropy coding of deflate: a block with Huffman codes of its own (RFC 1951, 3.2.7). */
#ifndef PROTO_GZIP_DEFLATE_BLOCK_H
#define PROTO_GZIP_DEFLATE_BLOCK_H

#include <stdint.h>

#include "proto/support/buffer.h"

enum {
    DEFLATE_MAX_MATCH = 258,
    DEFLATE_WINDOW = 32768,
    DEFLATE_LITERAL_PADDING = 32,
};

/* So many literals, then a match. */
typedef struct {
    uint32_t literal_count;
    uint16_t length, distance;
} deflate_sequence;

typedef struct {
    const deflate_sequence *sequences;
    size_t sequence_count;
    /* Those of all sequences, then any after the last match, then readable padding. */
    const uint8_t *literals;
    size_t literal_count;
} deflate_block;

/* Appends the block, and an empty stored one that brings the stream to a byte boundary. */
void deflate_block_write(const deflate_block *block, rs_buffer *out);

#endif
