#include "proto/support/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST = 63
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours, whatever the letter case. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    unsigned char cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i && j) {
                best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = smaller(best, cost[i - 1][j - 1] + (size_t)!same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[a_length][b_length];
}

void suggestion_offer(suggestion *s, const char *name)
{
    size_t word_length = strlen(s->word), name_length = strlen(name);
    if (word_length > LONGEST || name_length > LONGEST)
        return;
    size_t edits = edit_distance(s->word, word_length, name, name_length);
    if (edits > (word_length + 2) / 3 || edits >= word_length)
        return;
    /* Among equals, prefer a name that starts alike, then one that the word is a part of. */
    size_t distance = 4 * edits + 2 * (size_t)!same_letter(s->word[0], name[0]) +
                      (size_t)(name_length <= word_length);
    if (!s->best || distance < s->distance) {
        s->best = name;
        s->distance = distance;
    }
}

const char *suggestion_phrase(suggestion *s)
{
    if (!s->best)
        return "";
    snprintf(s->phrase, sizeof s->phrase, "; did you mean '%s'?", s->best);
    return s->phrase;
}
