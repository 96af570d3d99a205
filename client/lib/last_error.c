#include "client/lib/last_error.h"

#include "respin/respin.h"

_Static_assert((int)RESPIN_ERROR_INPUT == (int)RS_EINPUT &&
                   (int)RESPIN_ERROR_SYSTEM == (int)RS_ESYSTEM,
               "internal codes are returned as they are");

rs_error *last_error(void)
{
    static _Thread_local rs_error error;
    return &error;
}

const char *respin_error_message(void)
{
    return last_error()->message;
}

const char *respin_version(void)
{
    return RESPIN_VERSION;
}
