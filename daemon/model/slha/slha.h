/* SLHA parameter cards (arXiv:hep-ph/0311123), as generators and people write them. */
#ifndef MODEL_SLHA_SLHA_H
#define MODEL_SLHA_SLHA_H

#include <stdbool.h>
#include <stddef.h>

#include "base/arena.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"

enum {
    SLHA_MAX_INDICES = 6,
    SLHA_MAX_DAUGHTERS = 8,
    SLHA_MAX_BYTES = 16 << 20,
};

/* Block names are in lower case. "DECAY 6 1.5" is an entry of the block "decay" with index 6. */
typedef struct {
    const char *block;
    size_t index_count;
    int indices[SLHA_MAX_INDICES];
} slha_key;

typedef struct {
    slha_key key;
    double value;
    bool is_auto;     /* a width given as Auto */
    const char *text; /* set if the value is no number, as in SPINFO: an error only if it is used */
    const char *comment; /* after the #, or "" */
    size_t line;
} slha_entry;

/* One line of a decay table. */
typedef struct {
    int parent;
    double ratio;
    size_t daughter_count;
    int daughters[SLHA_MAX_DAUGHTERS];
} slha_branching;

typedef struct {
    size_t entry_count; /* sorted by key; of repeated keys, the last in the card is kept */
    const slha_entry *entries;
    size_t repeat_count; /* entries that a later one with another value replaced */
    const slha_entry *repeats;
    size_t branching_count;
    const slha_branching *branchings;
} slha_card;

/* The result lives in `memory`. `source` names the card in messages. */
int slha_parse(slha_card *out, rs_text text, const char *source, arena *memory, rs_error *err);

/* Adds the SLHA2 entries that the sfermion mixing and soft terms of an SLHA1 spectrum stand for.
 * Returns false, changing nothing, if the card is no such spectrum. */
bool slha_convert_to_version_2(slha_card *card, arena *memory);

int slha_key_compare(const slha_key *a, const slha_key *b);
int slha_entry_compare(const void *a, const void *b); /* by key, for qsort() */

/* NULL if absent. */
const slha_entry *slha_find(const slha_card *card, const slha_key *key);

/* Appends "mass 6". */
void slha_write_key(const slha_key *key, rs_buffer *out);

/* Whether they differ by no more than the seven digits that cards are printed with. */
bool slha_values_agree(double a, double b);

/* Counts the entries that both cards hold with values that differ by more than their rounding, and
 * appends the first few as "mass 6 (173 and 172.5), ...". */
size_t slha_differences(const slha_card *first, const slha_card *second, rs_buffer *out);

#endif
