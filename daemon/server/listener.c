#include "server/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/support/alloc.h"
#include "proto/support/platform.h"
#include "proto/wire/protocol.h"
#include "server/connection.h"
#include "server/log.h"
#include "server/systemd.h"

enum {
    ACCEPTS_PER_TURN = 16,
    PAUSE_MS = 200,
};

typedef struct listener {
    uv_poll_t watch;
    uv_timer_t pause;
    server *server;
    int fd;
    int spare_fd; /* given up to tell a client that no descriptors are left */
    char *path;   /* of a Unix socket that the daemon made */
    ino_t inode;
    SLIST_ENTRY(listener) link;
} listener;

static void refuse(server *srv, int fd, const access_peer *peer, const rs_error *err)
{
    log_warning("refused %s: %s", peer->name, err->message);
    srv->totals.clients_refused++;
    if (!peer->is_remote) {
        rs_buffer line = {0};
        connection_write_refusal(&line, err);
        send(fd, line.data, line.size, MSG_NOSIGNAL);
        rs_buffer_free(&line);
    }
    close(fd);
}

static void admit(server *srv, int fd)
{
    access_peer peer;
    rs_error err;
    if (access_identify(&peer, fd, &err) < 0 || access_check(srv, &peer, fd, &err) < 0)
        refuse(srv, fd, &peer, &err);
    else if (connection_open(srv, fd, peer, &err) < 0)
        log_warning("%s", err.message);
}

static void take_spare(listener *l)
{
    if (l->spare_fd < 0)
        l->spare_fd = fcntl(l->fd, F_DUPFD_CLOEXEC, 0);
}

/* Returns false if not even that could be done. */
static bool refuse_for_lack_of_descriptors(listener *l)
{
    if (l->spare_fd < 0)
        return false;
    close(l->spare_fd);
    l->spare_fd = -1;
    int fd = platform_accept(l->fd);
    bool is_settled = fd >= 0 || errno == EAGAIN;
    if (fd >= 0) {
        access_peer peer;
        rs_error err;
        access_identify(&peer, fd, &err);
        rs_error_set(&err, RS_ESYSTEM,
                     "the daemon has no file descriptors left; try later, or use --private");
        refuse(l->server, fd, &peer, &err);
    }
    take_spare(l);
    return is_settled;
}

static void on_knock(uv_poll_t *watch, int status, int events);

static void start_watching(uv_timer_t *pause)
{
    listener *l = pause->data;
    take_spare(l);
    uv_poll_start(&l->watch, UV_READABLE, on_knock);
}

static void on_knock(uv_poll_t *watch, int status, int events)
{
    (void)events;
    listener *l = watch->data;
    int cause = -status;
    for (int i = 0; i < ACCEPTS_PER_TURN && !cause; i++) {
        int fd = platform_accept(l->fd);
        if (fd < 0)
            cause = errno;
        else
            admit(l->server, fd);
    }
    if (!cause || cause == EAGAIN || cause == EINTR || cause == ECONNABORTED)
        return;
    if ((cause == EMFILE || cause == ENFILE) && refuse_for_lack_of_descriptors(l))
        return;
    /* The socket stays readable, so without a pause the loop would spin. */
    log_warning("cannot accept a client: %s", strerror(cause));
    uv_poll_stop(&l->watch);
    uv_timer_start(&l->pause, start_watching, PAUSE_MS, 0);
}

/* Takes over a listening socket, even on failure. */
static int add_listener(server *srv, int fd, rs_error *err)
{
    listener *l = rs_alloc(1, sizeof *l);
    int rc = uv_poll_init(&srv->loop, &l->watch, fd);
    if (rc < 0) {
        free(l);
        close(fd);
        return rs_fail(err, RS_ESYSTEM, "cannot watch a socket: %s", uv_strerror(rc));
    }
    uv_timer_init(&srv->loop, &l->pause);
    l->watch.data = l->pause.data = l;
    l->server = srv;
    l->fd = fd;
    l->spare_fd = -1;
    SLIST_INSERT_HEAD(&srv->listeners, l, link);
    start_watching(&l->pause);
    return 0;
}

/* Removes the socket of a daemon that was killed, and nothing else. */
static int clear_path(const struct sockaddr_un *address, rs_error *err)
{
    struct stat status;
    if (lstat(address->sun_path, &status) < 0)
        return 0;
    if (!S_ISSOCK(status.st_mode))
        return rs_fail(err, RS_ESYSTEM, "it exists and is not a socket");
    int probe = platform_socket(AF_UNIX, SOCK_STREAM, false);
    if (probe < 0)
        return rs_fail(err, RS_ESYSTEM, "%s", strerror(errno));
    int cause = connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 ? errno : 0;
    close(probe);
    if (!cause || cause == EAGAIN)
        return rs_fail(err, RS_ESYSTEM, "another daemon is listening there");
    if (cause == ECONNREFUSED)
        cause = unlink(address->sun_path) < 0 ? errno : 0;
    return cause ? rs_fail(err, RS_ESYSTEM, "%s", strerror(cause)) : 0;
}

static bool set_permissions(const char *path, const config *settings)
{
    return (settings->socket_group == CONFIG_NO_GROUP ||
            lchown(path, (uid_t)-1, (gid_t)settings->socket_group) == 0) &&
           chmod(path, (mode_t)settings->socket_mode) == 0;
}

/* Returns the socket, or a negative code. A Unix socket gets its permissions before it answers
 * anyone; listeners_set_permissions() reports a failure of that. */
static int listen_on(const server *srv, const struct sockaddr *address, socklen_t size,
                     rs_error *err)
{
    int fd = platform_socket(address->sa_family, SOCK_STREAM, false), on = 1;
    bool bound = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
                 bind(fd, address, size) == 0;
    if (bound && address->sa_family == AF_UNIX)
        set_permissions(((const struct sockaddr_un *)address)->sun_path, &srv->config);
    if (bound && listen(fd, SOMAXCONN) == 0)
        return fd;
    rs_error_set(err, RS_ESYSTEM, "%s", strerror(errno));
    if (fd >= 0)
        close(fd);
    return RS_ESYSTEM;
}

static int open_unix(server *srv, const char *path, rs_error *err)
{
    struct sockaddr_un address;
    int rc = protocol_unix_address(&address, path, err);
    if (rc < 0)
        return rc;
    mode_t mask = umask(0177); /* closed to others until its permissions are set */
    int fd = clear_path(&address, err) < 0
                 ? RS_ESYSTEM
                 : listen_on(srv, (struct sockaddr *)&address, sizeof address, err);
    umask(mask);
    if (fd < 0 || add_listener(srv, fd, err) < 0)
        return rs_fail_at(err, "cannot listen on %s", path);
    listener *l = SLIST_FIRST(&srv->listeners);
    struct stat status;
    l->path = rs_strdup(path);
    l->inode = lstat(path, &status) == 0 ? status.st_ino : 0;
    rc = listeners_set_permissions(srv, err);
    if (rc == 0)
        log_info("listening on %s", path);
    return rc;
}

static void log_tcp_address(int fd)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    char host[NI_MAXHOST], port[NI_MAXSERV];
    if (getsockname(fd, (struct sockaddr *)&address, &size) == 0 &&
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) == 0)
        log_info("listening on TCP %s port %s", host, port);
}

static int open_tcp(server *srv, const char *text, rs_error *err)
{
    protocol_endpoint endpoint;
    int rc = protocol_parse_endpoint(&endpoint, text, err);
    if (rc < 0)
        return rc;
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    rc = getaddrinfo(endpoint.host, endpoint.port, &hints, &found);
    if (rc != 0)
        return rs_fail(err, RS_ESYSTEM, "cannot listen on %s: %s", text, gai_strerror(rc));
    int fd = listen_on(srv, found->ai_addr, found->ai_addrlen, err);
    freeaddrinfo(found);
    if (fd < 0 || add_listener(srv, fd, err) < 0)
        return rs_fail_at(err, "cannot listen on %s", text);
    log_tcp_address(fd);
    return 0;
}

static int socket_option(int fd, int name)
{
    int value;
    socklen_t size = sizeof value;
    return getsockopt(fd, SOL_SOCKET, name, &value, &size) < 0 ? -1 : value;
}

static int adopt(server *srv, int fd, bool *has_tcp, rs_error *err)
{
    if (socket_option(fd, SO_TYPE) != SOCK_STREAM || socket_option(fd, SO_ACCEPTCONN) != 1)
        return rs_fail(err, RS_ESYSTEM, "descriptor %d from systemd is no listening stream socket",
                       fd);
    struct sockaddr_storage address = {0};
    getsockname(fd, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    *has_tcp = *has_tcp || address.ss_family != AF_UNIX;
    if (*has_tcp && !srv->config.tcp_key_file)
        return rs_fail(err, RS_EINPUT, "a TCP socket from systemd needs a tcp_key_file");
    log_info("listening on descriptor %d from systemd", fd);
    return add_listener(srv, fd, err);
}

int listeners_open(server *srv, rs_error *err)
{
    int inherited = systemd_socket_count(), rc = 0;
    bool has_tcp = false;
    for (int i = 0; i < inherited && rc == 0; i++)
        rc = adopt(srv, SYSTEMD_FIRST_SOCKET + i, &has_tcp, err);
    if (rc == 0 && srv->config.tcp_listen && !has_tcp)
        rc = open_tcp(srv, srv->config.tcp_listen, err);
    if (rc < 0 || inherited)
        return rc;
    char fallback[PROTOCOL_PATH_SIZE];
    protocol_default_socket(fallback);
    return open_unix(srv, srv->config.socket ? srv->config.socket : fallback, err);
}

static bool still_owns_path(const listener *l)
{
    struct stat status;
    return l->path && lstat(l->path, &status) == 0 && status.st_ino == l->inode;
}

int listeners_set_permissions(const server *srv, rs_error *err)
{
    const listener *l;
    SLIST_FOREACH (l, &srv->listeners, link)
        if (still_owns_path(l) && !set_permissions(l->path, &srv->config))
            return rs_fail(err, RS_ESYSTEM, "cannot apply socket_group and socket_mode to %s: %s",
                           l->path, strerror(errno));
    return 0;
}

static void free_listener(uv_handle_t *pause)
{
    free(pause->data);
}

static void close_pause(uv_handle_t *watch)
{
    listener *l = watch->data;
    uv_close((uv_handle_t *)&l->pause, free_listener);
}

void listeners_close(server *srv)
{
    while (!SLIST_EMPTY(&srv->listeners)) {
        listener *l = SLIST_FIRST(&srv->listeners);
        SLIST_REMOVE_HEAD(&srv->listeners, link);
        if (still_owns_path(l))
            unlink(l->path);
        free(l->path);
        uv_timer_stop(&l->pause);
        uv_close((uv_handle_t *)&l->watch, close_pause);
        close(l->fd);
        if (l->spare_fd >= 0)
            close(l->spare_fd);
    }
}
