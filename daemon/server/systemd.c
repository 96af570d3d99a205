#include "server/systemd.h"

#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/support/platform.h"
#include "proto/wire/protocol.h"
#include "server/log.h"

enum {
    MAX_SOCKETS = 64
};

static uint64_t number_in_environment(const char *name)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : 0;
}

int systemd_socket_count(void)
{
    uint64_t count = number_in_environment("LISTEN_FDS");
    if (number_in_environment("LISTEN_PID") != (uint64_t)getpid())
        return 0;
    return count < MAX_SOCKETS ? (int)count : MAX_SOCKETS;
}

uint64_t systemd_watchdog_ms(void)
{
    uint64_t pid = number_in_environment("WATCHDOG_PID");
    return pid && pid != (uint64_t)getpid() ? 0 : number_in_environment("WATCHDOG_USEC") / 1000;
}

int systemd_open_notifier(void)
{
    return getenv("NOTIFY_SOCKET") ? platform_socket(AF_UNIX, SOCK_DGRAM, true) : -1;
}

void systemd_notify(int notifier, const char *state)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address;
    rs_error err;
    if (notifier < 0 || !path || protocol_unix_address(&address, path, &err) < 0)
        return;
    if (*path == '@') /* the abstract namespace */
        address.sun_path[0] = '\0';
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path));
    if (sendto(notifier, state, strlen(state), MSG_NOSIGNAL | MSG_DONTWAIT,
               (struct sockaddr *)&address, size) < 0)
        log_warning("cannot notify systemd: %s", strerror(errno));
}
