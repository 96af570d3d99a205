/* The decays that make up a total width. docs/models.md gives the rules. */
#ifndef PROCESS_WIDTH_CHANNELS_H
#define PROCESS_WIDTH_CHANNELS_H

#include "model/model.h"

typedef struct {
    size_t product_count;
    int products[3];
    double width, error;
} partial_width;

typedef struct {
    size_t count;
    partial_width *channels; /* the widest first; the caller frees them */
    double total;
} width_table;

/* Leaves every width at zero. */
void width_channels_find(width_table *out, const model *m, int parent);

/* Compares the products alone. */
int partial_width_order(const partial_width *a, const partial_width *b);

#endif
