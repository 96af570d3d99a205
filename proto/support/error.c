#include "proto/support/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void rs_error_set(rs_error *err, int code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(err->message, sizeof err->message, format, arguments);
    va_end(arguments);
    err->code = code;
}

void rs_error_prefix(rs_error *err, const char *format, ...)
{
    char place[sizeof err->message], cause[sizeof err->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    memcpy(cause, err->message, sizeof cause);
    rs_error_set(err, err->code, "%s: %s", place, cause);
}
