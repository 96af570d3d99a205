/* Sentences for the summary, from any thread. A repeated one is kept once. */
#ifndef SETUP_NOTES_H
#define SETUP_NOTES_H

#include <pthread.h>

#include "base/notes.h"

typedef struct {
    pthread_mutex_t lock;
    arena memory;
    note_list list;
} job_notes;

void job_note(job_notes *to, const char *format, ...) __attribute__((format(printf, 2, 3)));
void job_warn(job_notes *to, const char *format, ...) __attribute__((format(printf, 2, 3)));
void job_take_notes(job_notes *to, const note_list *notes);

#endif
