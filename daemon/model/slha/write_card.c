/* A model's parameters as an SLHA card, with what a parton shower needs besides. */
#include <stdio.h>
#include <stdlib.h>

#include "model/internal.h"

typedef struct {
    slha_entry entry;
    size_t rank; /* of rows with one key, the lowest is written */
} card_row;

typedef RS_ARRAY(card_row) row_list;

static bool is_width(const slha_entry *entry)
{
    return entry->key.index_count == 1 && strcmp(entry->key.block, "decay") == 0;
}

static int in_card_order(const void *first, const void *second)
{
    const card_row *a = first, *b = second;
    if (is_width(&a->entry) != is_width(&b->entry))
        return is_width(&a->entry) ? 1 : -1;
    int order = slha_key_compare(&a->entry.key, &b->entry.key);
    return order ? order : (a->rank > b->rank) - (a->rank < b->rank);
}

static void add_row(row_list *rows, slha_entry entry)
{
    card_row row = {entry, rows->count};
    RS_PUSH(*rows, row);
}

static bool is_listed(const model *m, size_t particle)
{
    return m->particles[particle].pdg > 0 || m->particles[particle].anti == (int)particle;
}

static void list_rows(const model *m, row_list *rows)
{
    const struct model_internal *own = m->internal;
    for (size_t i = 0; i < m->particle_count; i++) {
        const model_particle *p = &m->particles[i];
        if (!is_listed(m, i) || p->refusal)
            continue;
        add_row(rows, (slha_entry){{"mass", 1, {p->pdg}}, p->mass, .comment = p->name});
        add_row(rows, (slha_entry){
                          {"decay", 1, {p->pdg}}, p->width, p->width_is_auto, .comment = p->name});
    }
    for (size_t i = 0; i < own->tables->parameters.count; i++) {
        const table_parameter *p = &own->tables->parameters.items[i];
        if (p->is_external && has_value(own->card_values[i]))
            add_row(rows,
                    (slha_entry){p->key, creal(own->card_values[i]), .comment = p->source.name});
    }
    for (size_t card = own->card_count; card-- > 0;)
        for (size_t i = 0; i < own->cards[card].entry_count; i++)
            add_row(rows, own->cards[card].entries[i]);
}

/* Seven digits as MadGraph writes them, or as many more as reading it back needs. */
static void write_entry(const slha_entry *entry, rs_buffer *out)
{
    char number[32] = "Auto";
    for (int decimals = 6; decimals <= 16 && !entry->is_auto; decimals++) {
        (void)snprintf(number, sizeof number, "%.*e", decimals, entry->value);
        if (strtod(number, NULL) == entry->value)
            break;
    }
    for (size_t n = 0; n < entry->key.index_count; n++)
        rs_buffer_printf(out, " %4d", entry->key.indices[n]);
    rs_buffer_printf(out, " %s # %s\n", entry->text ? entry->text : number,
                     entry->comment + strspn(entry->comment, " "));
}

/* That of the last card that has one. */
static void write_decay_table(const struct model_internal *own, int parent, rs_buffer *out)
{
    size_t start = out->size;
    for (size_t card = own->card_count; card-- > 0 && out->size == start;) {
        for (size_t i = 0; i < own->cards[card].branching_count; i++) {
            const slha_branching *line = &own->cards[card].branchings[i];
            if (line->parent != parent)
                continue;
            rs_buffer_printf(out, "  %.8e %3zu", line->ratio, line->daughter_count);
            for (size_t n = 0; n < line->daughter_count; n++)
                rs_buffer_printf(out, " %9d", line->daughters[n]);
            rs_buffer_puts(out, "\n");
        }
    }
}

/* arXiv:0712.3311, for particles beyond the Standard Model. */
static void write_quantum_numbers(const model *m, rs_buffer *out)
{
    for (size_t i = 0; i < m->particle_count; i++) {
        const model_particle *p = &m->particles[i];
        int code = abs(p->pdg);
        if (!is_listed(m, i) || code <= 6 || (code >= 11 && code <= 16) ||
            (code >= 21 && code <= 25))
            continue;
        rs_buffer_printf(out, "Block QNUMBERS %d # %s\n    1 %.6g\n    2 %d\n    3 %d\n    4 %d\n",
                         p->pdg, p->name, 3 * p->charge, p->spin, p->colour, p->anti != (int)i);
    }
}

const slha_card *model_card_values(const model *m, size_t index)
{
    return &m->internal->cards[index];
}

void model_write_slha(const model *m, rs_buffer *out)
{
    row_list rows = {0};
    list_rows(m, &rows);
    if (rows.count)
        qsort(rows.items, rows.count, sizeof *rows.items, in_card_order);
    rs_buffer_printf(out, "# Parameters of the model %s\n", m->name);
    for (size_t i = 0; i < rows.count; i++) {
        const slha_entry *entry = &rows.items[i].entry;
        const slha_key *previous = i ? &rows.items[i - 1].entry.key : NULL;
        if (previous && slha_key_compare(&entry->key, previous) == 0)
            continue;
        if (is_width(entry))
            rs_buffer_puts(out, "DECAY");
        else if (!previous || strcmp(entry->key.block, previous->block) != 0)
            rs_buffer_printf(out, "Block %s\n", entry->key.block);
        write_entry(entry, out);
        if (is_width(entry))
            write_decay_table(m->internal, entry->key.indices[0], out);
    }
    free(rows.items);
    write_quantum_numbers(m, out);
}
