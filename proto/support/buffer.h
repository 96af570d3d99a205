/* Borrowed text, and a growing byte buffer. */
#ifndef PROTO_SUPPORT_BUFFER_H
#define PROTO_SUPPORT_BUFFER_H

#include <stddef.h>

/* Bytes that someone else owns; not terminated. */
typedef struct {
    const char *data;
    size_t size;
} rs_text;

/* Starts as {0}. */
typedef struct {
    char *data;
    size_t size, capacity;
} rs_buffer;

rs_text rs_text_of(const char *string);

/* Returns room for `extra` bytes past the end; the caller adds what it writes to `size`. */
char *rs_buffer_reserve(rs_buffer *buffer, size_t extra);

void rs_buffer_append(rs_buffer *buffer, const void *data, size_t size);
void rs_buffer_puts(rs_buffer *buffer, const char *string);
void rs_buffer_printf(rs_buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The contents with a terminator, valid until the buffer changes. */
const char *rs_buffer_string(rs_buffer *buffer);

/* Leaves the buffer empty and usable. */
void rs_buffer_free(rs_buffer *buffer);

#endif
