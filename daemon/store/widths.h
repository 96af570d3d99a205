/* Partial and total widths at tree level.  */
#ifndef STORE_WIDTHS_H
#define STORE_WIDTHS_H

#include "process/width_channels.h"
#include "store/store.h"

int widths_tabulate(width_table *out, cache_handle *handle, const model *m, int particle,
                    rs_error *err);

/* For a width that the parameter card gives as Auto. */
int widths_total(cache_handle *handle, const model *m, int particle, double *width, rs_error *err);

#endif
