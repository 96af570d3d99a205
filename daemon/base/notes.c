#include "base/notes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/table.h"

enum {
    MAX_NOTES = 200
};

static void add(note_list *notes, arena *memory, bool warns, const char *format, va_list arguments)
{
    if (!notes || notes->count > MAX_NOTES)
        return;
    char text[1024] = "there are more notes than can be shown";
    if (notes->count < MAX_NOTES)
        vsnprintf(text, sizeof text, format, arguments);
    for (size_t i = 0; i < notes->count; i++)
        if (!strcmp(notes->items[i], text))
            return;
    notes->warns = list_grow(memory, notes->warns, notes->count, sizeof *notes->warns);
    notes->warns[notes->count] = warns;
    *LIST_ADD(memory, notes->items, notes->count) = arena_strdup(memory, text);
}

void notes_add(note_list *notes, arena *memory, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(notes, memory, false, format, arguments);
    va_end(arguments);
}

void notes_warn(note_list *notes, arena *memory, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(notes, memory, true, format, arguments);
    va_end(arguments);
}
