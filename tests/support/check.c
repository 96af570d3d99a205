#include "support/check.h"

#include <math.h>
#include <string.h>

void check_near(double got, double want, double tolerance, const char *what, const char *file,
                int line)
{
    if (fabs(got - want) <= tolerance)
        return;
    print_error("%s is %.16g, not %.16g within %.3g\n", what, got, want, tolerance);
    _fail(file, line);
}

void check_close(double got, double want, double tolerance, const char *what, const char *file,
                 int line)
{
    check_near(got, want, tolerance * fabs(want), what, file, line);
}

void check_ok(int rc, const rs_error *err, const char *file, int line)
{
    if (rc >= 0)
        return;
    print_error("failed: %s\n", err->message);
    _fail(file, line);
}

void check_refused(int rc, const rs_error *err, const char *words, const char *file, int line)
{
    if (rc == RS_EINPUT && strstr(err->message, words))
        return;
    print_error("expected a refusal with \"%s\", got %d: %s\n", words, rc,
                rc < 0 ? err->message : "success");
    _fail(file, line);
}
