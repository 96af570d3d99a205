/* The growing array. It starts as {0}; free(array.items) releases it. For one that lives in an
 * arena, see ARENA_PUSH() of the daemon. The macros evaluate `array` more than once. */
#ifndef PROTO_SUPPORT_ARRAY_H
#define PROTO_SUPPORT_ARRAY_H

#include "proto/support/alloc.h"

#define RS_ARRAY(type)          \
    struct {                    \
        type *items;            \
        size_t count, capacity; \
    }

/* Makes the capacity at least `needed`. Items may move, and new ones are not zeroed. */
#define RS_RESERVE(array, needed)                                        \
    ((array).items && (needed) <= (array).capacity                       \
         ? (void)0                                                       \
         : (void)((array).items = (__typeof__((array).items))rs_reserve( \
                      (void *)(array).items, &(array).capacity, (needed), sizeof *(array).items)))

/* Appends an item, which must not be read from the array itself, and yields its index. */
#define RS_PUSH(array, ...)                           \
    __extension__({                                   \
        RS_RESERVE(array, (array).count + 1);         \
        (array).items[(array).count] = (__VA_ARGS__); \
        (int)(array).count++;                         \
    })

/* For qsort(). */
static inline int rs_compare_ints(const void *a, const void *b)
{
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

#endif
