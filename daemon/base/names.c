#include "base/names.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <strings.h>

struct name_slot {
    rs_text name;
    uint32_t hash;
    int index;
};

/* FNV-1a. */
static uint32_t hash_of(rs_text name)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < name.size; i++)
        hash = (hash ^ (unsigned char)name.data[i]) * 0x100000001b3U;
    return (uint32_t)(hash ^ hash >> 32);
}

static struct name_slot *slot_for(const name_map *map, rs_text name, uint32_t hash)
{
    size_t mask = map->capacity - 1;
    for (size_t i = hash & mask;; i = (i + 1) & mask) {
        struct name_slot *slot = &map->slots[i];
        if (!slot->name.data || (slot->hash == hash && slot->name.size == name.size &&
                                 memcmp(slot->name.data, name.data, name.size) == 0))
            return slot;
    }
}

int names_find(const name_map *map, rs_text name)
{
    if (!map->count)
        return -1;
    const struct name_slot *slot = slot_for(map, name, hash_of(name));
    return slot->name.data ? slot->index : -1;
}

static void grow(name_map *map, arena *memory)
{
    name_map old = *map;
    map->capacity = old.capacity ? 4 * old.capacity : 32;
    map->slots = arena_alloc(memory, map->capacity, sizeof *map->slots);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].name.data)
            *slot_for(map, old.slots[i].name, old.slots[i].hash) = old.slots[i];
}

void names_set(name_map *map, rs_text name, int index, arena *memory)
{
    if (2 * map->count >= map->capacity)
        grow(map, memory);
    uint32_t hash = hash_of(name);
    struct name_slot *slot = slot_for(map, name, hash);
    map->count += !slot->name.data;
    *slot = (struct name_slot){name, hash, index};
}

int names_match(const char *name, const void *items, size_t count, size_t size, size_t offset)
{
    int found = -1, matches = 0;
    for (size_t i = 0; i < count; i++) {
        const char *other = *(const char *const *)((const char *)items + i * size + offset);
        if (strcasecmp(other, name) != 0)
            continue;
        if (strcmp(other, name) == 0)
            return (int)i;
        found = (int)i;
        matches++;
    }
    return matches == 1 ? found : -1;
}

char *format_in(arena *memory, const char *format, ...)
{
    char text[900];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return arena_strdup(memory, text);
}

int names_next(const name_map *map, size_t *position, rs_text *name)
{
    while (*position < map->capacity) {
        const struct name_slot *slot = &map->slots[(*position)++];
        *name = slot->name;
        if (name->data)
            return slot->index;
    }
    return -1;
}
