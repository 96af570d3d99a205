#include "proto/support/alloc.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    VECTOR_ALIGNMENT = 64
};

static void *require(void *memory)
{
    if (!memory) {
        fputs("respin: out of memory\n", stderr);
        abort();
    }
    return memory;
}

/* Never zero, so that a null pointer always means failure. */
static size_t bytes_for(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        require(NULL);
    return bytes ? bytes : 1;
}

void *rs_alloc(size_t count, size_t size)
{
    return require(calloc(1, bytes_for(count, size)));
}

void *rs_alloc_aligned(size_t count, size_t size)
{
    size_t blocks = (bytes_for(count, size) + VECTOR_ALIGNMENT - 1) / VECTOR_ALIGNMENT;
    size_t bytes = blocks * VECTOR_ALIGNMENT;
    return memset(require(aligned_alloc(VECTOR_ALIGNMENT, bytes)), 0, bytes);
}

void *rs_realloc(void *memory, size_t count, size_t size)
{
    return require(realloc(memory, bytes_for(count, size)));
}

void *rs_reserve(void *array, size_t *capacity, size_t needed, size_t size)
{
    if (array && needed <= *capacity)
        return array;
    size_t doubled = *capacity < 4 ? 8 : 2 * *capacity;
    *capacity = needed > doubled ? needed : doubled;
    return rs_realloc(array, *capacity, size);
}

char *rs_strdup(const char *text)
{
    return rs_strndup(text, strlen(text));
}

char *rs_strndup(const char *text, size_t length)
{
    length = strnlen(text, length);
    return memcpy(rs_alloc(length + 1, 1), text, length);
}
