#include "loop/loop.h"

int loop_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err)
{
    (void)out, (void)m, (void)spec;
    return rs_fail(err, RS_EINPUT, "this version has no loop-induced amplitudes");
}

bool loop_diagrams_exist(const model *m, const subprocess *step, void *context)
{
    (void)m, (void)step, (void)context;
    return false;
}
