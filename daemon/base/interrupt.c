#include "base/interrupt.h"

static _Thread_local const atomic_bool *watched;

void interrupt_watch(const atomic_bool *flag)
{
    watched = flag;
}

int interrupt_check(rs_error *err)
{
    if (watched && atomic_load_explicit(watched, memory_order_relaxed))
        return rs_fail(err, RS_ESYSTEM, "the job was cancelled");
    return 0;
}
