/* The daemon's settings. conf/respind.conf describes each. */
#ifndef SERVER_CONFIG_H
#define SERVER_CONFIG_H

#include <stdint.h>

#include "proto/support/array.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"
#include "proto/wire/secure.h"

typedef RS_ARRAY(uint64_t) config_ids;
typedef RS_ARRAY(char *) config_paths;

#define CONFIG_NO_GROUP UINT64_MAX
#define CONFIG_NOT_SET UINT64_MAX /* a size of memory that server/shares.h is to choose */

/* A text that is not set is NULL. Sizes are in bytes, times in milliseconds. */
typedef struct {
    char *socket;
    uint64_t socket_mode, socket_group;
    config_ids allow_users, allow_groups;
    char *tcp_listen, *tcp_key_file;
    secure_key tcp_key; /* filled by config_load() */

    uint64_t threads; /* 0: one for each processor */
    char *cache_dir;
    uint64_t cache_memory, cache_disk;
    config_paths model_dirs;

    uint64_t max_clients, max_clients_per_user, request_memory, job_memory, all_jobs_memory;
    uint64_t idle_timeout, job_idle_timeout, drain_timeout;
    uint64_t log_level;
} config;

/* The command line: a file, and what wins over it. Any may be NULL. */
typedef struct {
    const char *file, *socket, *threads, *cache_dir;
    bool file_is_optional;
} config_source;

void config_init(config *c);

/* Applies a file's text. An error names the line. */
int config_parse(config *c, rs_text text, rs_error *err);

/* Initialises `c`, reads the source and the key, and checks what they name. Call config_free()
 * whatever the result. */
int config_load(config *c, const config_source *source, rs_error *err);

void config_free(config *c);

#endif
