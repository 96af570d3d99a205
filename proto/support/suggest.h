/* "Did you mean" for misspelt names. */
#ifndef PROTO_SUPPORT_SUGGEST_H
#define PROTO_SUPPORT_SUGGEST_H

#include <stddef.h>

/* Starts as {.word = WORD}; offer it every valid name. */
typedef struct {
    const char *word;
    const char *best; /* NULL if no name is close */
    size_t distance;
    char phrase[128];
} suggestion;

void suggestion_offer(suggestion *s, const char *name);

/* "; did you mean 'NAME'?", or "". */
const char *suggestion_phrase(suggestion *s);

#endif
