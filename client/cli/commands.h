/* What each command does. */
#ifndef CLIENT_COMMANDS_H
#define CLIENT_COMMANDS_H

#include "client/cli/invocation.h"

int command_decay(invocation *call, rs_error *err);
int command_card(invocation *call, rs_error *err);
int command_merge(invocation *call, rs_error *err);
int command_status(invocation *call, rs_error *err);

#endif
