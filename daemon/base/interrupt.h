/* Lets long work give up when its job has been cancelled or has passed its memory budget. */
#ifndef BASE_INTERRUPT_H
#define BASE_INTERRUPT_H

#include <stdbool.h>

#include "proto/support/error.h"

/* Fails from the moment that the job of this thread must stop; see base/account.h. It is cheap, and
 * belongs in every loop that may run or allocate for long. The work need only end soon: whatever
 * it returns, the cache drops what was being built, and the job fails with the true cause. */
int interrupt_check(rs_error *err);

/* The same, for work that has no error to return. */
bool interrupt_is_due(void);

#endif
