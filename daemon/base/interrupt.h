/* Lets long work give up when its job has been cancelled or its client has gone. */
#ifndef BASE_INTERRUPT_H
#define BASE_INTERRUPT_H

#include <stdatomic.h>

#include "proto/support/error.h"

/* The flag that this thread's interrupt_check() reads from now on, or NULL for none. */
void interrupt_watch(const atomic_bool *flag);

/* Fails with RS_ESYSTEM once the flag is set; cheap enough for each round of a loop. The failure
 * must be passed up: it says nothing about the physics, and must not shape anything cached. */
int interrupt_check(rs_error *err);

#endif
