/* A model's parameters as an SLHA card. */
#include <stdio.h>
#include <stdlib.h>

#include "model/private.h"
#include "proto/alloc.h"

typedef struct {
    slha_key key;
    double value;
    bool is_auto;
    const char *comment;
    size_t rank; /* of rows with one key, the lowest is written */
} card_row;

static bool is_width(const card_row *row)
{
    return strcmp(row->key.block, "decay") == 0;
}

static int in_card_order(const void *first, const void *second)
{
    const card_row *a = first, *b = second;
    if (is_width(a) != is_width(b))
        return is_width(a) ? 1 : -1;
    int order = slha_key_compare(&a->key, &b->key);
    return order ? order : (a->rank > b->rank) - (a->rank < b->rank);
}

/* Seven digits as MadGraph writes them, or as many more as reading it back needs. */
static void write_value(const card_row *row, rs_buffer *out)
{
    char text[32] = "Auto";
    for (int decimals = 6; decimals <= 16 && !row->is_auto; decimals++) {
        (void)snprintf(text, sizeof text, "%.*e", decimals, row->value);
        if (strtod(text, NULL) == row->value)
            break;
    }
    rs_buffer_printf(out, " %s # %s\n", text, row->comment);
}

static size_t list_rows(const model *m, card_row *rows)
{
    const model_tables *tables = m->private->tables;
    size_t count = 0;
    for (size_t i = 0; i < m->particle_count; i++) {
        const model_particle *p = &m->particles[i];
        if (p->pdg < 0 && p->anti != (int)i)
            continue;
        rows[count++] = (card_row){{"mass", 1, {p->pdg}}, p->mass, false, p->name, 0};
        rows[count++] = (card_row){{"decay", 1, {p->pdg}}, p->width, p->width_is_auto, p->name, 0};
    }
    for (size_t i = 0; i < tables->parameters.count; i++) {
        const table_parameter *p = &tables->parameters.items[i];
        double complex value = m->private->card_values[i];
        if (p->is_external && has_value(value))
            rows[count++] = (card_row){p->key, creal(value), false, p->source.name, i + 1};
    }
    return count;
}

void model_write_slha(const model *m, rs_buffer *out)
{
    card_row *rows =
        rs_alloc(m->private->tables->parameters.count + 2 * m->particle_count, sizeof *rows);
    size_t count = list_rows(m, rows);
    qsort(rows, count, sizeof *rows, in_card_order);
    rs_buffer_printf(out, "# Parameters of the model %s\n", m->name);
    for (size_t i = 0; i < count; i++) {
        const card_row *row = &rows[i];
        if (i && slha_key_compare(&row->key, &row[-1].key) == 0)
            continue;
        if (is_width(row))
            rs_buffer_puts(out, "DECAY");
        else if (!i || strcmp(row->key.block, row[-1].key.block) != 0)
            rs_buffer_printf(out, "Block %s\n", row->key.block);
        for (size_t n = 0; n < row->key.index_count; n++)
            rs_buffer_printf(out, " %4d", row->key.indices[n]);
        write_value(row, out);
    }
    free(rows);
}
