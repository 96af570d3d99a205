/* The decays that make up a total width. docs/models.md gives the rules. */
#ifndef PROCESS_WIDTH_CHANNELS_H
#define PROCESS_WIDTH_CHANNELS_H

#include "base/arena.h"
#include "process/subprocess.h"

enum {
    MAX_WIDTH_PRODUCTS = 4
};

/* parent > spectator inner, inner > the rest. */
typedef struct {
    int spectator, inner;
} width_cascade;

typedef struct {
    size_t product_count;
    int products[MAX_WIDTH_PRODUCTS];
    /* Propagators that can be on shell: their diagrams belong to decays with fewer products. */
    particle_set resonant;
    /* Cascades so near their threshold that their diagrams stay, less their on-shell part. */
    RS_ARRAY(width_cascade) cascades;
    bool is_remainder; /* in a width_table, which keeps neither list: it had such cascades */
    double width, error;
} partial_width;

typedef struct {
    size_t count;
    partial_width *channels; /* the widest first; the caller frees them */
    double total, error;
} width_table;

/* The final states of `product_count` particles that no decay with fewer accounts for. They live in
 * `memory`, and every width is zero. Returns their count. */
size_t width_channels_find(partial_width **out, const model *m, int parent, size_t product_count,
                           arena *memory);

/* Heavy particles first, and a particle before its antiparticle. */
void products_sort(const model *m, int *products, size_t count);

/* Compares the products alone. */
int partial_width_order(const partial_width *a, const partial_width *b);

/* A decay in one step, with free helicities. NULL for `rules` allows every diagram. */
subprocess plain_decay(int parent, const int *products, size_t count, const process_rules *rules);

#endif
