/* Allocation that cannot fail. Stated limits bound every input, and the daemon stops a job that
 * passes its budget, so running out of memory is fatal. Release everything with free(). */
#ifndef PROTO_SUPPORT_ALLOC_H
#define PROTO_SUPPORT_ALLOC_H

#include <stddef.h>

#define RS_COUNT(array) (sizeof(array) / sizeof *(array))

/* Zeroed. */
void *rs_alloc(size_t count, size_t size) __attribute__((returns_nonnull, malloc));

/* Zeroed, and aligned for the widest vector. */
void *rs_alloc_aligned(size_t count, size_t size) __attribute__((returns_nonnull, malloc));

void *rs_realloc(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));

/* Returns `array` with room for `needed` items, doubling `*capacity` as required. */
void *rs_reserve(void *array, size_t *capacity, size_t needed, size_t size)
    __attribute__((returns_nonnull));

char *rs_strdup(const char *text) __attribute__((returns_nonnull, malloc));
char *rs_strndup(const char *text, size_t length) __attribute__((returns_nonnull, malloc));

#endif
