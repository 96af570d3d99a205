#include "model/slha/slha.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "model/tables.h"
#include "proto/support/encoding.h"

enum {
    MAX_WORDS = 2 + SLHA_MAX_DAUGHTERS,
    MAX_NUMBER_SIZE = 100,
    DIFFERENCES_SHOWN = 6,
};

typedef struct {
    size_t count; /* may pass MAX_WORDS, though no more are kept */
    rs_text words[MAX_WORDS];
    rs_text content, comment;
} card_line;

typedef struct {
    arena *memory;
    rs_error *err;
    size_t line;
    enum {
        OUTSIDE,
        IN_BLOCK,
        IN_DECAY,
        IN_FOREIGN, /* a section that holds no parameters */
    } state;
    const char *block;
    int parent;
    RS_ARRAY(slha_entry) entries;
    RS_ARRAY(slha_branching) branchings;
} card_reader;

/* DOS editors end a file with control-Z. */
static bool is_blank(char c)
{
    return isspace((unsigned char)c) || c == '\x1a';
}

static card_line split(rs_text text)
{
    const char *end = memchr(text.data, '#', text.size);
    card_line line = {.comment = {"", 0}};
    if (end)
        line.comment = (rs_text){end + 1, text.size - (size_t)(end + 1 - text.data)};
    else
        end = text.data + text.size;
    for (const char *c = text.data; c < end;) {
        const char *start = c;
        while (c < end && !is_blank(*c))
            c++;
        if (c == start) {
            c++;
            continue;
        }
        if (line.count < MAX_WORDS)
            line.words[line.count] = (rs_text){start, (size_t)(c - start)};
        line.count++;
        line.content = (rs_text){line.words[0].data, (size_t)(c - line.words[0].data)};
    }
    return line;
}

static bool starts_with(rs_text word, const char *prefix)
{
    return word.size >= strlen(prefix) && strncasecmp(word.data, prefix, strlen(prefix)) == 0;
}

static bool is_word(rs_text word, const char *keyword)
{
    return word.size == strlen(keyword) && starts_with(word, keyword);
}

/* Fortran writes 1.0D+03, and 1.0-100 when the exponent has three digits. */
static bool read_number(rs_text word, double *value)
{
    char copy[2 * MAX_NUMBER_SIZE + 1], *end;
    size_t size = 0;
    if (word.size > MAX_NUMBER_SIZE)
        return false;
    for (size_t i = 0; i < word.size; i++) {
        char c = word.data[i];
        if (!c || !strchr("0123456789+-.eEdD", c))
            return false;
        if ((c == '+' || c == '-') && i && isdigit((unsigned char)word.data[i - 1]) &&
            word.size - i == 4 && memchr(word.data, '.', i))
            copy[size++] = 'e';
        copy[size++] = (char)((c | 0x20) == 'd' ? 'e' : c);
    }
    copy[size] = '\0';
    *value = strtod(copy, &end);
    return size && !*end && isfinite(*value);
}

static bool read_integer(rs_text word, int *value)
{
    double number;
    if (!read_number(word, &number) || number != rint(number) || fabs(number) > INT_MAX)
        return false;
    *value = (int)number;
    return true;
}

static slha_entry *add_entry(card_reader *r, const card_line *line, const char *block)
{
    slha_entry entry = {.key.block = block, .line = r->line, .comment = ""};
    if (line->comment.size)
        entry.comment = arena_strndup(r->memory, line->comment.data, line->comment.size);
    int index = RS_PUSH(r->entries, entry);
    return &r->entries.items[index];
}

static const char *rest_of(card_reader *r, const card_line *line, size_t word)
{
    const char *start = line->words[word].data;
    return arena_strndup(r->memory, start,
                         line->content.size - (size_t)(start - line->content.data));
}

static int begin_block(card_reader *r, const card_line *line)
{
    if (line->count < 2)
        return rs_fail(r->err, RS_EINPUT, "a block without a name");
    char *name = arena_strndup(r->memory, line->words[1].data, line->words[1].size);
    for (char *c = name; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    r->block = name;
    r->state = strcmp(name, "qnumbers") == 0 ? IN_FOREIGN : IN_BLOCK;
    return 0;
}

static int begin_decay(card_reader *r, const card_line *line)
{
    if (line->count < 3 || !read_integer(line->words[1], &r->parent))
        return rs_fail(r->err, RS_EINPUT, "expected DECAY, a particle code and a width: '%.*s'",
                       NAME_SHOWN(line->content));
    slha_entry *entry = add_entry(r, line, "decay");
    entry->key.index_count = 1;
    entry->key.indices[0] = r->parent;
    entry->is_auto = starts_with(line->words[2], "auto");
    if (!entry->is_auto && (line->count > 3 || !read_number(line->words[2], &entry->value)))
        entry->text = rest_of(r, line, 2);
    r->state = IN_DECAY;
    return 0;
}

static void read_entry(card_reader *r, const card_line *line)
{
    slha_entry *entry = add_entry(r, line, r->block);
    size_t n = 0;
    while (n + 1 < line->count && n < SLHA_MAX_INDICES &&
           !memchr(line->words[n].data, '.', line->words[n].size) &&
           read_integer(line->words[n], &entry->key.indices[n]))
        n++;
    entry->key.index_count = n;
    if (n + 1 != line->count || !read_number(line->words[n], &entry->value))
        entry->text = rest_of(r, line, n);
}

static int read_branching(card_reader *r, const card_line *line)
{
    slha_branching branching = {.parent = r->parent};
    int count = 0;
    bool valid = line->count >= 3 && read_integer(line->words[1], &count) && count >= 1 &&
                 line->count >= 2 + (size_t)count;
    if (valid && (count > SLHA_MAX_DAUGHTERS || !read_number(line->words[0], &branching.ratio)))
        return 0; /* Tables only inform; generators write NaN for closed channels. */
    for (int i = 0; valid && i < count; i++)
        valid = read_integer(line->words[2 + i], &branching.daughters[i]);
    if (!valid)
        return rs_fail(r->err, RS_EINPUT,
                       "expected a branching ratio, a number of products and their codes: '%.*s'",
                       NAME_SHOWN(line->content));
    branching.daughter_count = (size_t)count;
    ARENA_PUSH(r->memory, r->branchings, branching);
    return 0;
}

static int read_line(card_reader *r, rs_text text)
{
    card_line line = split(text);
    if (!line.count || line.words[0].data[0] == '<' || starts_with(line.words[0], "]]>"))
        return 0;

    if (is_word(line.words[0], "block"))
        return begin_block(r, &line);
    if (is_word(line.words[0], "decay"))
        return begin_decay(r, &line);
    if (is_word(line.words[0], "xsection") || is_word(line.words[0], "decay1l"))
        r->state = IN_FOREIGN;
    if (r->state == OUTSIDE)
        return rs_fail(r->err, RS_EINPUT, "expected BLOCK or DECAY: '%.*s'",
                       NAME_SHOWN(line.content));
    if (r->state == IN_BLOCK)
        read_entry(r, &line);
    return r->state == IN_DECAY ? read_branching(r, &line) : 0;
}

int slha_key_compare(const slha_key *a, const slha_key *b)
{
    int order = strcmp(a->block, b->block);
    if (order)
        return order;
    for (size_t i = 0; i < a->index_count && i < b->index_count; i++)
        if (a->indices[i] != b->indices[i])
            return a->indices[i] < b->indices[i] ? -1 : 1;
    return (a->index_count > b->index_count) - (a->index_count < b->index_count);
}

int slha_entry_compare(const void *a, const void *b)
{
    return slha_key_compare(&((const slha_entry *)a)->key, &((const slha_entry *)b)->key);
}

static int by_key_and_line(const void *first, const void *second)
{
    const slha_entry *a = first, *b = second;
    int order = slha_key_compare(&a->key, &b->key);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static void finish(slha_card *out, card_reader *r)
{
    size_t count = r->entries.count;
    if (count)
        qsort(r->entries.items, count, sizeof(slha_entry), by_key_and_line);
    slha_entry *entries = arena_alloc(r->memory, count, sizeof *entries);
    slha_entry *repeats = r->entries.items; /* never overtakes the entry being read */
    for (size_t i = 0; i < count; i++) {
        const slha_entry *entry = &r->entries.items[i];
        if (i + 1 == count || slha_key_compare(&entry->key, &entry[1].key) != 0)
            entries[out->entry_count++] = *entry;
        else if (entry->value != entry[1].value || entry->is_auto != entry[1].is_auto)
            memmove(&repeats[out->repeat_count++], entry, sizeof *entry);
    }
    out->entries = entries;
    out->repeats = arena_copy(r->memory, repeats, out->repeat_count, sizeof *repeats);
    out->branching_count = r->branchings.count;
    out->branchings = r->branchings.items;
}

int slha_parse(slha_card *out, rs_text text, const char *source, arena *memory, rs_error *err)
{
    *out = (slha_card){0};
    if (text.size > SLHA_MAX_BYTES)
        return rs_fail(err, RS_EINPUT, "%s: a parameter card past the limit of %d MiB", source,
                       SLHA_MAX_BYTES >> 20);
    card_reader r = {.memory = memory, .err = err};
    rs_buffer decoded = {0};
    if (text.size && rs_decode_text(&decoded, text, err)) {
        rs_buffer_free(&decoded);
        return rs_fail_at(err, "%s", source);
    }
    int rc = 0;
    for (size_t at = 0, end; at < decoded.size && rc == 0; at = end + 1) {
        for (end = at; end < decoded.size && decoded.data[end] != '\n';)
            end++;
        r.line++;
        rc = read_line(&r, (rs_text){decoded.data + at, end - at});
    }
    rs_buffer_free(&decoded);
    if (rc == 0)
        finish(out, &r);
    free(r.entries.items);
    return rc ? rs_fail_at(err, "%s, line %zu", source, r.line) : 0;
}

const slha_entry *slha_find(const slha_card *card, const slha_key *key)
{
    if (!card->entry_count)
        return NULL;
    return bsearch(&(slha_entry){.key = *key}, card->entries, card->entry_count, sizeof(slha_entry),
                   slha_entry_compare);
}

void slha_write_key(const slha_key *key, rs_buffer *out)
{
    rs_buffer_puts(out, key->block);
    for (size_t i = 0; i < key->index_count; i++)
        rs_buffer_printf(out, " %d", key->indices[i]);
}

bool slha_values_agree(double a, double b)
{
    return fabs(a - b) <= 2e-6 * fmax(fabs(a), fabs(b));
}

size_t slha_differences(const slha_card *first, const slha_card *second, rs_buffer *out)
{
    size_t count = 0;
    for (size_t i = 0; i < first->entry_count; i++) {
        const slha_entry *a = &first->entries[i], *b = slha_find(second, &a->key);
        if (!b || a->text || b->text || a->is_auto || b->is_auto ||
            slha_values_agree(a->value, b->value))
            continue;
        if (count++ >= DIFFERENCES_SHOWN)
            continue;
        rs_buffer_puts(out, count > 1 ? ", " : "");
        slha_write_key(&a->key, out);
        rs_buffer_printf(out, " (%.7g and %.7g)", a->value, b->value);
    }
    if (count > DIFFERENCES_SHOWN)
        rs_buffer_printf(out, " and %zu more", count - DIFFERENCES_SHOWN);
    return count;
}
