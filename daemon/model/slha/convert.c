/* SLHA1 spectra in the blocks of SLHA2 (arXiv:0801.0045), without flavour violation. */
#include <stdlib.h>

#include "model/slha/slha.h"
#include "proto/support/alloc.h"

static const struct {
    const char *mixing, *full_mixing, *trilinear, *yukawa, *product;
} sfermions[] = {
    {"stopmix", "usqmix", "au", "yu", "tu"},
    {"sbotmix", "dsqmix", "ad", "yd", "td"},
    {"staumix", "selmix", "ae", "ye", "te"},
};

/* Three generations each, from this index of MSOFT. */
static const struct {
    int first;
    const char *squared;
} soft_masses[] = {{31, "msl2"}, {34, "mse2"}, {41, "msq2"}, {44, "msu2"}, {47, "msd2"}};

typedef struct {
    const slha_card *card;
    arena *memory;
    RS_ARRAY(slha_entry) entries;
} conversion;

static void add(conversion *c, const slha_entry *from, slha_key key, double value)
{
    slha_entry entry = *from;
    entry.key = key;
    entry.value = value;
    if (!slha_find(c->card, &key))
        ARENA_PUSH(c->memory, c->entries, entry);
}

static const slha_entry *element(const slha_card *card, const char *block, int row, int column)
{
    return slha_find(card, &(slha_key){block, 2, {row, column}});
}

static void convert_sfermions(conversion *c, size_t kind)
{
    for (int i = 0; i < 4; i++) {
        int row = 1 + i / 2, column = 1 + i % 2;
        const slha_entry *entry = element(c->card, sfermions[kind].mixing, row, column);
        if (entry)
            add(c, entry, (slha_key){sfermions[kind].full_mixing, 2, {3 * row, 3 * column}},
                entry->value);
    }
    for (int i = 1; i <= 3; i++) {
        const slha_entry *a = element(c->card, sfermions[kind].trilinear, i, i);
        const slha_entry *y = element(c->card, sfermions[kind].yukawa, i, i);
        if (a && y)
            add(c, a->text ? a : y, (slha_key){sfermions[kind].product, 2, {i, i}},
                a->value * y->value);
    }
}

bool slha_convert_to_version_2(slha_card *card, arena *memory)
{
    if (!element(card, "stopmix", 1, 1) || element(card, "usqmix", 3, 3))
        return false;
    conversion c = {.card = card, .memory = memory};
    for (size_t i = 0; i < card->entry_count; i++)
        ARENA_PUSH(memory, c.entries, card->entries[i]);
    for (size_t kind = 0; kind < RS_COUNT(sfermions); kind++)
        convert_sfermions(&c, kind);
    for (size_t kind = 0; kind < RS_COUNT(soft_masses); kind++) {
        for (int i = 0; i < 3; i++) {
            const slha_entry *mass =
                slha_find(card, &(slha_key){"msoft", 1, {soft_masses[kind].first + i}});
            if (mass)
                add(&c, mass, (slha_key){soft_masses[kind].squared, 2, {i + 1, i + 1}},
                    mass->value * mass->value);
        }
    }
    qsort(c.entries.items, c.entries.count, sizeof *c.entries.items, slha_entry_compare);
    card->entries = c.entries.items;
    card->entry_count = c.entries.count;
    return true;
}
