/* Puts Respin in the place of a MadGraph's MadSpin, and takes it out again. Each step is a rename,
 * and only files that Respin wrote are ever deleted, so either call repairs an interrupted one. */
#ifndef CLIENT_MADGRAPH_INSTALL_H
#define CLIENT_MADGRAPH_INSTALL_H

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* `root` holds MadSpin/ and madgraph/. What the user should know is appended to `account`. */
int madgraph_install(const char *root, rs_buffer *account, rs_error *err);
int madgraph_remove(const char *root, rs_buffer *account, rs_error *err);

#endif
