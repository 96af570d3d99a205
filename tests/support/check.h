/* cmocka with the headers it needs, and the assertions that numerical tests share. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "proto/support/error.h"

/* |got - want| <= tolerance. NaN fails. */
#define assert_near(got, want, tolerance) check_near(got, want, tolerance, #got, __FILE__, __LINE__)

/* |got - want| <= tolerance |want|. NaN fails. */
#define assert_close(got, want, tolerance) \
    check_close(got, want, tolerance, #got, __FILE__, __LINE__)

/* The call succeeds; if not, the message in `err` is shown. */
#define assert_ok(call, err) check_ok(call, err, __FILE__, __LINE__)

/* The call is refused as bad input, with `words` in the message. */
#define assert_refused(call, err, words) check_refused(call, err, words, __FILE__, __LINE__)

void check_near(double got, double want, double tolerance, const char *what, const char *file,
                int line);
void check_close(double got, double want, double tolerance, const char *what, const char *file,
                 int line);
void check_ok(int rc, const rs_error *err, const char *file, int line);
void check_refused(int rc, const rs_error *err, const char *words, const char *file, int line);

#endif
