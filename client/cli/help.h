/* Help and the manual page, both made from the tables of commands and flags. */
#ifndef CLIENT_HELP_H
#define CLIENT_HELP_H

#include "client/cli/invocation.h"
#include "proto/support/buffer.h"

/* With a NULL `c`, the list of commands. */
void help_write(rs_buffer *out, const command *c);

/* respin(1), in roff. */
void help_write_manual(rs_buffer *out);

#endif
