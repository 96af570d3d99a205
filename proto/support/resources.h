/* What the system lets this process use: its affinity mask, its rlimits and its cgroups. */
#ifndef PROTO_SUPPORT_RESOURCES_H
#define PROTO_SUPPORT_RESOURCES_H

#include <stdint.h>

#define RESOURCES_UNLIMITED UINT64_MAX

typedef struct {
    unsigned processors;    /* at least 1; a quota is rounded up */
    uint64_t memory;        /* bytes: the least of the machine's, the cgroups' and the next */
    uint64_t address_space; /* bytes, touched or not, or RESOURCES_UNLIMITED */
} resources;

/* `root` is the folder that holds proc/ and sys/: "" for the running system. */
resources resources_read(const char *root);

#endif
