#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "client/cli/help.h"
#include "client/cli/messages.h"
#include "client/lib/last_error.h"
#include "client/lib/sink.h"
#include "proto/support/alloc.h"

/* SA_RESETHAND has restored the default action, so the shell sees the signal. */
static void on_fatal_signal(int number)
{
    sink_abandon_all();
    raise(number);
}

static void handle_signals(void)
{
    static const int fatal[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGUSR1, SIGUSR2};
    struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = (int)SA_RESETHAND}, old;
    for (size_t i = 0; i < RS_COUNT(fatal); i++)
        if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(fatal[i], &action, NULL);
    /* A closed pipe and a limit on file size are reported like any failed write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Otherwise a file opened later would take a closed stream's number, and messages would land in
 * it. The stand-ins are read-only, so that writing a result still fails. */
static void occupy_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            open("/", O_RDONLY); /* there may be no /dev */
}

static int run(invocation *call, rs_error *err)
{
    rs_buffer text = {0};
    if (call->version)
        rs_buffer_printf(&text, "respin %s\n", respin_version());
    else if (call->manual)
        help_write_manual(&text);
    else if (call->help)
        help_write(&text, call->command);
    else
        return call->command->run(call, err);
    return print_result(&text, err);
}

int main(int argc, char **argv)
{
    occupy_standard_streams();
    handle_signals();
    /* The library's public functions fill this one, so the commands share it. */
    rs_error *err = last_error();
    invocation call;
    int rc = invocation_parse(&call, argc, argv, err);
    if (rc == 0)
        rc = run(&call, err);
    if (rc < 0)
        say("respin: %s\n", err->message);
    invocation_free(&call);
    return -rc;
}
