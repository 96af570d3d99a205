/* Sentences for the summary, from any thread. A repeated one is kept once. */
#ifndef SETUP_NOTES_H
#define SETUP_NOTES_H

#include <pthread.h>

#include "base/notes.h"

typedef struct {
    pthread_mutex_t lock;
    arena memory;
    note_list list;
    note_list early; /* those warnings that a client gets before the events */
} job_notes;

void job_remark(job_notes *to, bool is_warning, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define job_note(to, ...) job_remark((to), false, __VA_ARGS__)
#define job_warn(to, ...) job_remark((to), true, __VA_ARGS__)
/* A warning on which the user may want to stop the job, such as that it will be slow. */
void job_warn_early(job_notes *to, const char *format, ...) __attribute__((format(printf, 2, 3)));
void job_take_notes(job_notes *to, const note_list *notes);

#endif
