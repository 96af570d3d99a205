#include "server/access.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/support/platform.h"
#include "server/connection.h"

enum {
    MAX_STRANGERS = 128,
};

int access_identify(access_peer *peer, int fd, rs_error *err)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    *peer = (access_peer){.name = "a client"};
    if (getpeername(fd, (struct sockaddr *)&address, &size) < 0)
        return rs_fail(err, RS_ESYSTEM, "%s", strerror(errno));
    peer->is_remote = address.ss_family != AF_UNIX;
    if (peer->is_remote) {
        getnameinfo((struct sockaddr *)&address, size, peer->name, sizeof peer->name, NULL, 0,
                    NI_NUMERICHOST);
        return 0;
    }
    pid_t pid;
    if (platform_peer(fd, &peer->uid, &peer->gid, &pid) < 0)
        return rs_fail(err, RS_ESYSTEM, "%s", strerror(errno));
    snprintf(peer->name, sizeof peer->name, "uid %u pid %d", peer->uid, pid);
    return 0;
}

bool access_same_user(const access_peer *a, const access_peer *b)
{
    return a->is_remote == b->is_remote && a->uid == b->uid;
}

static bool lists(const config_ids *list, uint64_t id)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == id)
            return true;
    return false;
}

/* The kernel's record of the process that connected, so that no name service can stall the loop. */
static bool has_listed_supplementary_group(const config_ids *list, int fd)
{
    size_t count;
    gid_t *groups = platform_peer_groups(fd, &count);
    bool found = false;
    for (size_t i = 0; i < count; i++)
        found = found || lists(list, groups[i]);
    free(groups);
    return found;
}

static bool is_allowed(const config *settings, const access_peer *peer, int fd)
{
    if (!settings->allow_users.count && !settings->allow_groups.count)
        return true; /* the socket's permissions have decided */
    return peer->uid == 0 || peer->uid == geteuid() || lists(&settings->allow_users, peer->uid) ||
           lists(&settings->allow_groups, peer->gid) ||
           has_listed_supplementary_group(&settings->allow_groups, fd);
}

int access_check(const server *srv, const access_peer *peer, int fd, rs_error *err)
{
    if (peer->is_remote && !srv->config.tcp_key_file)
        return rs_fail(err, RS_ESYSTEM, "the daemon has no tcp_key_file");
    if (peer->is_remote && connections_count(srv, NULL).strangers >= MAX_STRANGERS)
        return rs_fail(err, RS_ESYSTEM, "%d handshakes are under way", MAX_STRANGERS);
    if (peer->is_remote)
        return 0;
    if (!is_allowed(&srv->config, peer, fd))
        return rs_fail(err, RS_ESYSTEM,
                       "user %u is in neither allow_users nor allow_groups of this daemon",
                       peer->uid);
    return access_check_limits(srv, peer, err);
}

int access_check_limits(const server *srv, const access_peer *peer, rs_error *err)
{
    connection_census census = connections_count(srv, peer);
    if (census.clients >= srv->config.max_clients)
        return rs_fail(err, RS_ESYSTEM,
                       "the daemon has reached its max_clients of %zu; try later, or use --private",
                       (size_t)srv->config.max_clients);
    if (census.clients_of_peer >= srv->config.max_clients_per_user)
        return rs_fail(err, RS_ESYSTEM,
                       "this user has reached the daemon's max_clients_per_user of %zu; try later, "
                       "or use --private",
                       (size_t)srv->config.max_clients_per_user);
    return 0;
}
