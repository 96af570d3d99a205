/* Remarks for the user on input that was accepted but not taken at its word. */
#ifndef BASE_NOTES_H
#define BASE_NOTES_H

#include <stdarg.h>
#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    const char *text;
    bool is_warning; /* the result may not be what was meant */
} user_note;

/* Lives in the arena that its notes are added with. */
typedef RS_ARRAY(user_note) note_list;

/* `notes` may be NULL. A repeated note is kept once. Notes and warnings are limited apart, so that
 * a flood of notes hides no warning. */
void notes_put(note_list *notes, arena *memory, bool is_warning, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define notes_add(notes, memory, ...) notes_put(notes, memory, false, __VA_ARGS__)
#define notes_warn(notes, memory, ...) notes_put(notes, memory, true, __VA_ARGS__)
void notes_vadd(note_list *notes, arena *memory, bool is_warning, const char *format,
                va_list arguments) __attribute__((format(printf, 4, 0)));

void notes_append(note_list *notes, arena *memory, const note_list *more);

#endif
