/* The service manager's protocols, from sd_listen_fds(3), sd_notify(3) and sd_watchdog_enabled(3).
 * They are spoken directly because libsystemd and what it loads would slow the start of every
 * private daemon. Without systemd they do nothing. */
#ifndef SERVER_SYSTEMD_H
#define SERVER_SYSTEMD_H

#include <stdint.h>

enum {
    SYSTEMD_FIRST_SOCKET = 3
};

int systemd_socket_count(void);

/* Within which a "WATCHDOG=1" is due, or 0. */
uint64_t systemd_watchdog_ms(void);

/* Returns the socket for systemd_notify(), or -1. It is kept open, so that the watchdog is still
 * fed when no descriptors are left. */
int systemd_open_notifier(void);

void systemd_notify(int notifier, const char *state);

#endif
