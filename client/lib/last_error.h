/* The public functions keep their rs_error in the calling thread. */
#ifndef CLIENT_LAST_ERROR_H
#define CLIENT_LAST_ERROR_H

#include "proto/support/error.h"

rs_error *last_error(void) __attribute__((returns_nonnull));

#endif
