/* Text as people save it. */
#ifndef PROTO_SUPPORT_ENCODING_H
#define PROTO_SUPPORT_ENCODING_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* Appends `raw` as UTF-8 with LF line ends and a terminator that `size` does not count. Reads UTF-8
 * with or without a byte-order mark, UTF-16, UTF-32 and Latin-1; CRLF and CR. No-break spaces
 * become spaces, and a terminal's colour codes are dropped. Refuses binary data. */
int rs_decode_text(rs_buffer *out, rs_text raw, rs_error *err);

/* Appends valid UTF-8, as JSON needs it: a byte that is not UTF-8 is taken as Latin-1. */
void rs_append_utf8(rs_buffer *out, rs_text text);

void rs_append_code_point(rs_buffer *out, uint32_t code);

typedef struct {
    size_t width; /* 1 for UTF-8 or Latin-1, 2 for UTF-16, 4 for UTF-32 */
    bool big_endian;
    size_t mark_size; /* of the byte-order mark, or 0 */
} rs_encoding;

/* From the first four bytes. */
rs_encoding rs_detect_encoding(rs_text start);

/* Returns the bytes that the first character takes, or 0 if it is not all there. */
size_t rs_read_code_point(rs_encoding encoding, rs_text text, uint32_t *code);

#endif
