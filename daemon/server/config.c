#include "server/config.h"

#include <ctype.h>
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <sodium.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "proto/support/alloc.h"
#include "proto/support/encoding.h"
#include "proto/wire/protocol.h"
#include "server/log.h"

enum {
    MAX_FILE_SIZE = 64 << 10,
    SECOND = 1000,
    HOUR = 3600 * SECOND,
};

typedef struct setting setting;
typedef int value_parser(const setting *s, void *field, const char *value, rs_error *err);

struct setting {
    const char *key;
    size_t offset;
    value_parser *parse;
    uint64_t least, most;
    const char *expected;
};

typedef struct {
    const char *name;
    uint64_t value;
} named_value;

static int refuse(const setting *s, const char *value, rs_error *err)
{
    return rs_fail(err, RS_EINPUT, "%s must be %s, not '%s'", s->key, s->expected, value);
}

static const named_value *find_name(const named_value *names, const char *name)
{
    for (; names->name; names++)
        if (strcmp(names->name, name) == 0)
            return names;
    return NULL;
}

static int parse_scaled(const setting *s, uint64_t *field, const char *value, int base,
                        const named_value *units, rs_error *err)
{
    char *rest;
    errno = 0;
    uint64_t number = strtoull(value, &rest, base);
    const named_value *unit = find_name(units, rest + strspn(rest, " \t"));
    if (!isdigit((unsigned char)*value) || errno || !unit ||
        __builtin_mul_overflow(number, unit->value, &number) || number < s->least ||
        number > s->most)
        return refuse(s, value, err);
    *field = number;
    return 0;
}

static const named_value NO_UNIT[] = {{"", 1}, {0}};

static int parse_count(const setting *s, void *field, const char *value, rs_error *err)
{
    return parse_scaled(s, field, value, 10, NO_UNIT, err);
}

static int parse_mode(const setting *s, void *field, const char *value, rs_error *err)
{
    return parse_scaled(s, field, value, 8, NO_UNIT, err);
}

static int parse_size(const setting *s, void *field, const char *value, rs_error *err)
{
    static const named_value units[] = {{"K", 1 << 10}, {"M", 1 << 20}, {"G", 1 << 30}, {0}};
    return parse_scaled(s, field, value, 10, units, err);
}

static int parse_time(const setting *s, void *field, const char *value, rs_error *err)
{
    static const named_value units[] = {{"ms", 1},   {"s", SECOND},    {"min", 60 * SECOND},
                                        {"h", HOUR}, {"d", 24 * HOUR}, {0}};
    return parse_scaled(s, field, value, 10, units, err);
}

static int parse_level(const setting *s, void *field, const char *value, rs_error *err)
{
    static const named_value levels[] = {{"error", LOG_LEVEL_ERROR},
                                         {"warning", LOG_LEVEL_WARNING},
                                         {"info", LOG_LEVEL_INFO},
                                         {"debug", LOG_LEVEL_DEBUG},
                                         {0}};
    const named_value *level = find_name(levels, value);
    if (!level)
        return refuse(s, value, err);
    *(uint64_t *)field = level->value;
    return 0;
}

static void replace_text(char **field, const char *value)
{
    free(*field);
    *field = rs_strdup(value);
}

static int parse_path(const setting *s, void *field, const char *value, rs_error *err)
{
    if (*value != '/')
        return refuse(s, value, err);
    replace_text(field, value);
    return 0;
}

static int parse_path_list(const setting *s, void *field, const char *value, rs_error *err)
{
    if (*value != '/')
        return refuse(s, value, err);
    RS_PUSH(*(config_paths *)field, rs_strdup(value));
    return 0;
}

static int parse_endpoint(const setting *s, void *field, const char *value, rs_error *err)
{
    protocol_endpoint endpoint;
    if (protocol_parse_endpoint(&endpoint, value, err) < 0)
        return refuse(s, value, err);
    replace_text(field, value);
    return 0;
}

static int parse_user(const setting *s, void *field, const char *value, rs_error *err)
{
    const struct passwd *user = getpwnam(value);
    if (!user)
        return parse_count(s, field, value, err);
    *(uint64_t *)field = user->pw_uid;
    return 0;
}

static int parse_group(const setting *s, void *field, const char *value, rs_error *err)
{
    const struct group *group = getgrnam(value);
    if (!group)
        return parse_count(s, field, value, err);
    *(uint64_t *)field = group->gr_gid;
    return 0;
}

static int parse_ids(const setting *s, config_ids *list, const char *value, value_parser *parse_id,
                     rs_error *err)
{
    char *words = rs_strdup(value), *position;
    int rc = 0;
    for (const char *word = strtok_r(words, " \t,", &position); word && rc == 0;
         word = strtok_r(NULL, " \t,", &position)) {
        uint64_t id = 0;
        rc = parse_id(s, &id, word, err);
        RS_PUSH(*list, id);
    }
    free(words);
    return list->count ? rc : refuse(s, value, err);
}

static int parse_users(const setting *s, void *field, const char *value, rs_error *err)
{
    return parse_ids(s, field, value, parse_user, err);
}

static int parse_groups(const setting *s, void *field, const char *value, rs_error *err)
{
    return parse_ids(s, field, value, parse_group, err);
}

#define FIELD(name) #name, offsetof(config, name)
#define A_PATH 0, 0, "an absolute path"
#define A_SIZE(least, text) (least), 1ULL << 40, "a size from " text " to 1024G, with K, M or G"
#define A_TIME(least, text) \
    (least), 365ULL * 24 * HOUR, "a time from " text " to 365d, with ms, s, min, h or d"

static const setting SETTINGS[] = {
    {FIELD(socket), parse_path, A_PATH},
    {FIELD(socket_mode), parse_mode, 0, 0777, "an octal mode such as 0660"},
    {FIELD(socket_group), parse_group, 0, UINT32_MAX - 1, "a known group or a number"},
    {FIELD(allow_users), parse_users, 0, UINT32_MAX - 1, "known users or numbers"},
    {FIELD(allow_groups), parse_groups, 0, UINT32_MAX - 1, "known groups or numbers"},
    {FIELD(tcp_listen), parse_endpoint, 0, 0, "HOST:PORT"},
    {FIELD(tcp_key_file), parse_path, A_PATH},
    {FIELD(threads), parse_count, 0, 1024, "a number from 0 to 1024"},
    {FIELD(cache_dir), parse_path, A_PATH},
    {FIELD(cache_memory), parse_size, A_SIZE(0, "0K")},
    {FIELD(cache_disk), parse_size, A_SIZE(16 << 10, "16K")},
    {"model_dir", offsetof(config, model_dirs), parse_path_list, A_PATH},
    {FIELD(max_clients), parse_count, 1, 65536, "a number from 1 to 65536"},
    {FIELD(max_clients_per_user), parse_count, 1, 65536, "a number from 1 to 65536"},
    {FIELD(request_memory), parse_size, A_SIZE(1 << 20, "1M")},
    {FIELD(job_memory), parse_size, A_SIZE(1 << 20, "1M")},
    {FIELD(all_jobs_memory), parse_size, A_SIZE(1 << 20, "1M")},
    {FIELD(idle_timeout), parse_time, A_TIME(100, "100ms")},
    {FIELD(job_idle_timeout), parse_time, A_TIME(100, "100ms")},
    {FIELD(drain_timeout), parse_time, A_TIME(0, "0s")},
    {FIELD(log_level), parse_level, 0, 0, "error, warning, info or debug"},
};

void config_init(config *c)
{
    *c = (config){.socket_mode = 0600,
                  .socket_group = CONFIG_NO_GROUP,
                  .cache_memory = CONFIG_NOT_SET,
                  .cache_disk = 1 << 30,
                  .max_clients = 512,
                  .max_clients_per_user = 256,
                  .request_memory = CONFIG_NOT_SET,
                  .job_memory = CONFIG_NOT_SET,
                  .all_jobs_memory = CONFIG_NOT_SET,
                  .idle_timeout = HOUR,
                  .job_idle_timeout = 24 * HOUR,
                  .drain_timeout = 60 * SECOND,
                  .log_level = LOG_LEVEL_INFO};
}

static const setting *find_setting(const char *key)
{
    for (size_t i = 0; i < RS_COUNT(SETTINGS); i++)
        if (strcmp(SETTINGS[i].key, key) == 0)
            return &SETTINGS[i];
    return NULL;
}

static char *trim(char *text)
{
    size_t size = strlen(text);
    while (size && isspace((unsigned char)text[size - 1]))
        text[--size] = '\0';
    return text + strspn(text, " \t");
}

static void cut_comment(char *line)
{
    for (char *c = line; *c; c++)
        if (*c == '#' && (c == line || isspace((unsigned char)c[-1]))) {
            *c = '\0';
            return;
        }
}

static int parse_line(config *c, char *line, bool *is_set, rs_error *err)
{
    cut_comment(line);
    line = trim(line);
    if (!*line)
        return 0;
    char *equals = strchr(line, '=');
    if (!equals)
        return rs_fail(err, RS_EINPUT, "expected KEY = VALUE, not '%s'", line);
    *equals = '\0';
    const setting *s = find_setting(trim(line));
    if (!s)
        return rs_fail(err, RS_EINPUT, "unknown key '%s'; respind.conf(5) lists the keys", line);
    if (is_set[s - SETTINGS] && s->parse != parse_path_list)
        return rs_fail(err, RS_EINPUT, "%s is set twice", s->key);
    is_set[s - SETTINGS] = true;
    return s->parse(s, (char *)c + s->offset, trim(equals + 1), err);
}

int config_parse(config *c, rs_text text, rs_error *err)
{
    bool is_set[RS_COUNT(SETTINGS)] = {0};
    rs_buffer decoded = {0};
    int rc = rs_decode_text(&decoded, text, err);
    char *rest = decoded.data;
    for (size_t number = 1; rest && rc == 0; number++)
        if (parse_line(c, strsep(&rest, "\n"), is_set, err) < 0)
            rc = rs_fail_at(err, "line %zu", number);
    rs_buffer_free(&decoded);
    return rc;
}

static int read_file(config *c, const config_source *source, rs_error *err)
{
    FILE *file = fopen(source->file, "re");
    if (!file && errno == ENOENT && source->file_is_optional)
        return 0;
    if (!file)
        return rs_fail(err, RS_EINPUT, "%s", strerror(errno));
    char *text = rs_alloc(MAX_FILE_SIZE + 1, 1);
    size_t size = fread(text, 1, MAX_FILE_SIZE + 1, file);
    int rc;
    if (ferror(file))
        rc = rs_fail(err, RS_EINPUT, "%s", strerror(errno));
    else if (size > MAX_FILE_SIZE)
        rc = rs_fail(err, RS_EINPUT, "the file passes the limit of %d KiB", MAX_FILE_SIZE >> 10);
    else
        rc = config_parse(c, (rs_text){text, size}, err);
    free(text);
    fclose(file);
    return rc;
}

/* A cache directory is made when first needed. */
static int check_directory(const char *key, const char *path, bool may_be_missing, rs_error *err)
{
    struct stat status;
    int cause = stat(path, &status) < 0 ? errno : S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
    if (!cause || (cause == ENOENT && may_be_missing))
        return 0;
    return rs_fail(err, RS_EINPUT, "%s %s: %s", key, path, strerror(cause));
}

static int check_named_files(config *c, rs_error *err)
{
    struct sockaddr_un address;
    if (c->socket && protocol_unix_address(&address, c->socket, err) < 0)
        return RS_EINPUT;
    if (c->cache_dir && check_directory("cache_dir", c->cache_dir, true, err) < 0)
        return RS_EINPUT;
    for (size_t i = 0; i < c->model_dirs.count; i++)
        if (check_directory("model_dir", c->model_dirs.items[i], false, err) < 0)
            return RS_EINPUT;
    if (c->tcp_listen && !c->tcp_key_file)
        return rs_fail(err, RS_EINPUT,
                       "tcp_listen needs a tcp_key_file; `respin keygen` makes one");
    return c->tcp_key_file ? secure_key_load(&c->tcp_key, c->tcp_key_file, err) : 0;
}

int config_load(config *c, const config_source *source, rs_error *err)
{
    config_init(c);
    if (source->file && read_file(c, source, err) < 0)
        return rs_fail_at(err, "%s", source->file);
    if (source->threads &&
        parse_count(find_setting("threads"), &c->threads, source->threads, err) < 0)
        return rs_fail_at(err, "--threads");
    if (source->socket)
        replace_text(&c->socket, source->socket);
    if (source->cache_dir)
        replace_text(&c->cache_dir, source->cache_dir);
    return check_named_files(c, err);
}

void config_free(config *c)
{
    for (size_t i = 0; i < c->model_dirs.count; i++)
        free(c->model_dirs.items[i]);
    free(c->model_dirs.items);
    free(c->allow_users.items);
    free(c->allow_groups.items);
    free(c->socket);
    free(c->tcp_listen);
    free(c->tcp_key_file);
    free(c->cache_dir);
    sodium_memzero(c, sizeof *c);
}
