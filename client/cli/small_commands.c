/* The commands that only hand their operands on. */
#include "client/cli/commands.h"
#include "client/cli/job.h"
#include "client/lib/request.h"
#include "proto/wire/secure.h"

static const char *output_of(const invocation *call)
{
    return call->output ? call->output : "-";
}

int command_listing(invocation *call, rs_error *err)
{
    return job_run(call, call->operands[0], output_of(call), err);
}

int command_widths(invocation *call, rs_error *err)
{
    for (size_t i = 0; i < call->operand_count; i++)
        request_append(call->request, "particles", call->operands[i]);
    return job_run(call, call->events, output_of(call), err);
}

int command_keygen(invocation *call, rs_error *err)
{
    return secure_key_generate(call->operands[0], err);
}
