#include "setup/notes.h"

void job_remark(job_notes *to, bool is_warning, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&to->lock);
    notes_vadd(&to->list, &to->memory, is_warning, format, arguments);
    pthread_mutex_unlock(&to->lock);
    va_end(arguments);
}

void job_warn_early(job_notes *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&to->lock);
    notes_vadd(&to->early, &to->memory, true, format, arguments);
    notes_append(&to->list, &to->memory, &to->early);
    pthread_mutex_unlock(&to->lock);
    va_end(arguments);
}

void job_take_notes(job_notes *to, const note_list *notes)
{
    pthread_mutex_lock(&to->lock);
    notes_append(&to->list, &to->memory, notes);
    pthread_mutex_unlock(&to->lock);
}
