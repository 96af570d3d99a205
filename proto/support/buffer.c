#include "proto/support/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"

rs_text rs_text_of(const char *string)
{
    return (rs_text){string, strlen(string)};
}

char *rs_buffer_reserve(rs_buffer *buffer, size_t extra)
{
    buffer->data = rs_reserve(buffer->data, &buffer->capacity, buffer->size + extra, 1);
    return buffer->data + buffer->size;
}

void rs_buffer_append(rs_buffer *buffer, const void *data, size_t size)
{
    if (!size)
        return;
    memcpy(rs_buffer_reserve(buffer, size), data, size);
    buffer->size += size;
}

void rs_buffer_puts(rs_buffer *buffer, const char *string)
{
    rs_buffer_append(buffer, string, strlen(string));
}

void rs_buffer_printf(rs_buffer *buffer, const char *format, ...)
{
    for (size_t capacity = 256;;) {
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(rs_buffer_reserve(buffer, capacity), capacity, format, arguments);
        va_end(arguments);
        if (length < 0)
            return;
        if ((size_t)length < capacity) {
            buffer->size += (size_t)length;
            return;
        }
        capacity = (size_t)length + 1;
    }
}

const char *rs_buffer_string(rs_buffer *buffer)
{
    *rs_buffer_reserve(buffer, 1) = '\0';
    return buffer->data;
}

void rs_buffer_free(rs_buffer *buffer)
{
    free(buffer->data);
    *buffer = (rs_buffer){0};
}
