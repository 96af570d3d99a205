#include "proto/wire/protocol.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

void protocol_default_socket(char path[PROTOCOL_PATH_SIZE])
{
    const char *chosen = getenv("RESPIN_SOCKET"), *runtime = getenv("XDG_RUNTIME_DIR");
    if (chosen && *chosen)
        snprintf(path, PROTOCOL_PATH_SIZE, "%s", chosen);
    else if (runtime && *runtime)
        snprintf(path, PROTOCOL_PATH_SIZE, "%s/respin.sock", runtime);
    else
        snprintf(path, PROTOCOL_PATH_SIZE, "/tmp/respin-%u.sock", (unsigned)geteuid());
}

int protocol_unix_address(struct sockaddr_un *address, const char *path, rs_error *err)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    size_t length = strlen(path);
    if (!length || length >= sizeof address->sun_path)
        return rs_fail(err, RS_EINPUT, "'%s': a socket's path must have 1 to %zu bytes", path,
                       sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, length);
    return 0;
}

static bool is_port(const char *text)
{
    size_t digits = strspn(text, "0123456789");
    return digits >= 1 && digits <= 5 && !text[digits] && strtol(text, NULL, 10) <= 65535;
}

int protocol_parse_endpoint(protocol_endpoint *endpoint, const char *text, rs_error *err)
{
    const char *colon = strrchr(text, ':'), *host = text;
    size_t length = colon ? (size_t)(colon - text) : 0;
    if (length >= 2 && host[0] == '[' && host[length - 1] == ']') {
        host++;
        length -= 2;
    }
    if (!length || length >= sizeof endpoint->host || !is_port(colon + 1))
        return rs_fail(err, RS_EINPUT, "'%s' is not HOST:PORT", text);
    snprintf(endpoint->host, sizeof endpoint->host, "%.*s", (int)length, host);
    snprintf(endpoint->port, sizeof endpoint->port, "%s", colon + 1);
    return 0;
}
