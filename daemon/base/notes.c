#include "base/notes.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_NOTES = 200
};

void notes_vadd(note_list *notes, arena *memory, bool is_warning, const char *format,
                va_list arguments)
{
    if (!notes)
        return;
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    size_t alike = 0;
    for (size_t i = 0; i < notes->count; i++) {
        if (notes->items[i].is_warning != is_warning)
            continue;
        if (!strcmp(notes->items[i].text, text) || ++alike > MAX_NOTES)
            return;
    }
    const char *shown = alike < MAX_NOTES ? text : "there are more notes than can be shown";
    ARENA_PUSH(memory, *notes, (user_note){arena_strdup(memory, shown), is_warning});
}

void notes_put(note_list *notes, arena *memory, bool is_warning, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    notes_vadd(notes, memory, is_warning, format, arguments);
    va_end(arguments);
}

void notes_append(note_list *notes, arena *memory, const note_list *more)
{
    for (size_t i = 0; i < more->count; i++)
        notes_put(notes, memory, more->items[i].is_warning, "%s", more->items[i].text);
}
