/* One job of the command line: files, daemon, progress, summary, report and account. */
#ifndef CLIENT_JOB_H
#define CLIENT_JOB_H

#include "client/cli/invocation.h"
#include "client/cli/messages.h"
#include "proto/text/card_lines.h"

/* To the daemon that the flags choose. A private one obeys the card's ms_dir and nb_core. */
int connect_as_asked(respin_connection **out, const invocation *call, const rs_card_paths *card);

/* `input` is NULL if the job reads no events. */
int job_run(const invocation *call, const char *input, const char *output, rs_error *err);

/* A remark of the client's own, unless the user asked for quiet. */
#define job_note(call, format, ...) \
    ((call)->quiet ? (void)0 : say("note: " format "\n", ##__VA_ARGS__))

#endif
