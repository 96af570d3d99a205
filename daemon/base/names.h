/* A map from names to indices. It starts as {0}, and borrows the names. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include <stdbool.h>
#include <string.h>

#include "base/arena.h"
#include "proto/support/buffer.h"

typedef struct {
    size_t count, capacity;
    struct name_slot *slots;
} name_map;

/* -1 if absent. */
int names_find(const name_map *map, rs_text name);

/* Replaces an earlier index of that name. */
void names_set(name_map *map, rs_text name, int index, arena *memory);

/* Visits every name, from *position = 0 until it returns -1. */
int names_next(const name_map *map, size_t *position, rs_text *name);

/* The first of `items` whose `field` is `name`; or else the only one that is, but for case; or -1.
 */
#define NAMES_MATCH(name, items, count, field) \
    names_match(name, items, count, sizeof *(items), offsetof(__typeof__(*(items)), field))
int names_match(const char *name, const void *items, size_t count, size_t size, size_t offset);

static inline bool name_is(rs_text name, const char *word)
{
    return name.size == strlen(word) && memcmp(name.data, word, name.size) == 0;
}

/* For "%.*s" in a message. */
#define NAME_SHOWN(name) (int)((name).size < 60 ? (name).size : 60), (name).data

char *format_in(arena *memory, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
