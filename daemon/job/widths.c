#include "job/widths.h"

int widths_total(cache_lease *lease, const model *m, int particle, double *width, rs_error *err)
{
    (void)lease, (void)m, (void)particle, (void)width;
    return rs_fail(err, RS_EINPUT, "this version cannot compute it");
}
