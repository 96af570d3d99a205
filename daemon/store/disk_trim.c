#include "store/disk_trim.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/arena.h"
#include "store/disk_cache.h"

enum {
    /* The folder is listed once for each such part of the limit that is written, and that much room
     * is then left free. */
    PARTS = 16,
    ABANDONED_S = 3600,
    BLOCK_SIZE = 4096,
};

typedef struct {
    const char *name;
    uint64_t bytes;
    struct timespec used;
} stored_file;

static uint64_t in_whole_blocks(uint64_t bytes)
{
    return (bytes + BLOCK_SIZE - 1) / BLOCK_SIZE * BLOCK_SIZE;
}

/* What follows exactly `digits` hexadecimal digits and `suffix`, or NULL. */
static const char *after(const char *name, size_t digits, const char *suffix)
{
    if (strspn(name, "0123456789abcdef") != digits ||
        strncmp(name + digits, suffix, strlen(suffix)) != 0)
        return NULL;
    return name + digits + strlen(suffix);
}

static bool is_unfinished(const char *name)
{
    const char *rest = after(name, DISK_CACHE_NAME_DIGITS, ".respin.");
    rest = rest ? after(rest, 16, ".tmp") : NULL;
    return rest && !*rest;
}

static bool is_entry(const char *name)
{
    const char *rest = after(name, DISK_CACHE_NAME_DIGITS, ".respin");
    return rest && !*rest;
}

/* A name is not proof: the file must start as an entry does. */
static void delete_if_ours(int folder, const char *name)
{
    int fd = openat(folder, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);
    if (fd < 0)
        return;
    char start[sizeof DISK_CACHE_MAGIC - 1];
    ssize_t size = read(fd, start, sizeof start);
    close(fd);
    if ((size == sizeof start && memcmp(start, DISK_CACHE_MAGIC, sizeof start) == 0) ||
        (size == 0 && is_unfinished(name)))
        unlinkat(folder, name, 0);
}

static int latest_first(const void *first, const void *second)
{
    struct timespec a = ((const stored_file *)first)->used, b = ((const stored_file *)second)->used;
    if (a.tv_sec != b.tv_sec)
        return a.tv_sec > b.tv_sec ? -1 : 1;
    return (a.tv_nsec < b.tv_nsec) - (a.tv_nsec > b.tv_nsec);
}

static void trim_to(DIR *listing, uint64_t limit)
{
    int folder = dirfd(listing);
    arena memory = {0};
    RS_ARRAY(stored_file) files = {0};
    for (const struct dirent *item; (item = readdir(listing));) {
        const char *name = item->d_name;
        struct stat status;
        if ((!is_entry(name) && !is_unfinished(name)) ||
            fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0 || !S_ISREG(status.st_mode) ||
            status.st_uid != geteuid())
            continue;
        if (is_entry(name))
            RS_PUSH(files,
                    (stored_file){arena_strdup(&memory, name),
                                  in_whole_blocks((uint64_t)status.st_size), status.st_mtim});
        else if (time(NULL) - status.st_mtime > ABANDONED_S)
            delete_if_ours(folder, name);
    }
    if (files.count)
        qsort(files.items, files.count, sizeof *files.items, latest_first);
    uint64_t kept = 0;
    for (size_t i = 0; i < files.count; i++) {
        const stored_file *file = &files.items[i];
        if (kept + file->bytes <= limit)
            kept += file->bytes;
        else
            delete_if_ours(folder, file->name);
    }
    free(files.items);
    arena_free(&memory);
}

static bool is_due(uint64_t limit, uint64_t written)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static uint64_t room, room_limit; /* what may yet be written, and under which limit */
    pthread_mutex_lock(&lock);
    bool due = limit != room_limit || written > room;
    room = due ? limit / PARTS : room - written;
    room_limit = limit;
    pthread_mutex_unlock(&lock);
    return due;
}

void disk_trim(const char *directory, uint64_t limit, uint64_t written)
{
    DIR *listing = is_due(limit, in_whole_blocks(written)) ? opendir(directory) : NULL;
    if (!listing)
        return;
    trim_to(listing, limit - limit / PARTS);
    closedir(listing);
}
