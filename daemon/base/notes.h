/* Remarks for the user on input that was accepted but not taken at its word. */
#ifndef BASE_NOTES_H
#define BASE_NOTES_H

#include <stdbool.h>

#include "base/arena.h"

/* Starts as {0}. */
typedef struct {
    size_t count;
    const char **items;
    bool *warns; /* for each: the result may not be what was meant */
} note_list;

/* `notes` may be NULL. A repeated note is kept once. */
void notes_add(note_list *notes, arena *memory, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void notes_warn(note_list *notes, arena *memory, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
