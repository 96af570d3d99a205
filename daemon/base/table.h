/* Growing arrays in an arena. */
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include <string.h>

#include "base/arena.h"

/* Returns `items` with room for one more. The capacity is implied: the next power of two. */
static inline void *list_grow(arena *memory, const void *items, size_t count, size_t size)
{
    if (count & (count - 1))
        return (void *)items;
    void *grown = arena_alloc(memory, count ? 2 * count : 1, size);
    if (count)
        memcpy(grown, items, count * size);
    return grown;
}

/* Makes room for one more item of `items` and yields its address. */
#define LIST_ADD(memory, items, count) \
    ((items) = list_grow((memory), (items), (count), sizeof *(items)), &(items)[(count)++])

#endif
