/* Remarks for the user on input that was accepted but not taken at its word. */
#ifndef PROCESS_NOTES_H
#define PROCESS_NOTES_H

#include "base/arena.h"

/* Starts as {0}. */
typedef struct {
    size_t count;
    const char **items;
} note_list;

/* `notes` may be NULL. A repeated note is kept once. */
void notes_add(note_list *notes, arena *memory, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
