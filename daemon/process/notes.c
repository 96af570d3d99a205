#include "process/notes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "process/list.h"

enum {
    MAX_NOTES = 200
};

void notes_add(note_list *notes, arena *memory, const char *format, ...)
{
    if (!notes || notes->count > MAX_NOTES)
        return;
    char text[1024] = "there are more notes than can be shown";
    if (notes->count < MAX_NOTES) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
    }
    for (size_t i = 0; i < notes->count; i++)
        if (!strcmp(notes->items[i], text))
            return;
    notes->items = list_grow(memory, notes->items, notes->count, sizeof *notes->items);
    notes->items[notes->count++] = arena_strdup(memory, text);
}
