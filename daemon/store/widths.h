/* Partial and total widths at tree level. docs/models.md says which channels count. */
#ifndef STORE_WIDTHS_H
#define STORE_WIDTHS_H

#include "store/store.h"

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

int widths_tabulate(width_table *out, cache_lease *lease, const model *m, int particle,
                    rs_error *err);

/* For a width that the parameter card gives as Auto. */
int widths_total(cache_lease *lease, const model *m, int particle, double *width, rs_error *err);

#endif
