/* Total widths at leading order. */
#ifndef JOB_WIDTHS_H
#define JOB_WIDTHS_H

#include "job/store.h"

/* For a width that the parameter card gives as Auto. */
int widths_total(cache_lease *lease, const model *m, int particle, double *width, rs_error *err);

#endif
