/* The files of a UFO directory. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "model/bounds.h"
#include "model/load.h"
#include "proto/support/alloc.h"

static bool ends_with(const char *name, const char *suffix)
{
    size_t length = strlen(name), size = strlen(suffix);
    return length > size && strcmp(name + length - size, suffix) == 0;
}

bool model_file_is_read(const char *name)
{
    static const char *const programs[] = {"__init__.py", "object_library.py",
                                           "write_param_card.py", "build_restrict.py"};
    for (size_t i = 0; i < RS_COUNT(programs); i++)
        if (strcmp(name, programs[i]) == 0)
            return false;
    if ((strncmp(name, "restrict_", 9) == 0 || strncmp(name, "param_", 6) == 0) &&
        ends_with(name, ".dat"))
        return true;
    return name[0] != '.' && ends_with(name, ".py");
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const model_file *)a)->name, ((const model_file *)b)->name);
}

digest model_files_key(const char *name, const model_file *files, size_t count)
{
    model_file *sorted = rs_alloc(count + 1, sizeof *sorted);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (model_file_is_read(files[i].name))
            sorted[kept++] = files[i];
    qsort(sorted, kept, sizeof *sorted, by_name);
    digest_builder key;
    digest_begin(&key, "model tables");
    digest_add_string(&key, name);
    for (size_t i = 0; i < kept; i++) {
        digest_add_string(&key, sorted[i].name);
        digest_add(&key, sorted[i].content.data, sorted[i].content.size);
    }
    free(sorted);
    return digest_end(&key);
}

/* Stops once it holds more than `limit` bytes. Sets errno on failure. */
static bool read_file(int directory, const char *name, size_t limit, rs_buffer *content)
{
    enum {
        STEP = 1 << 16
    };
    int fd = openat(directory, name, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    ssize_t got;
    do {
        got = read(fd, rs_buffer_reserve(content, STEP), STEP);
        content->size += got > 0 ? (size_t)got : 0;
    } while ((got > 0 && content->size <= limit) || (got < 0 && errno == EINTR));
    int cause = errno;
    close(fd);
    errno = cause;
    return got >= 0;
}

int model_directory_read(model_directory *out, const char *path, rs_error *err)
{
    *out = (model_directory){0};
    DIR *directory = opendir(path);
    if (!directory)
        return rs_fail(err, RS_EINPUT, "%s: %s", path, strerror(errno));
    size_t capacity = 0, bytes = 0;
    int rc = 0;
    for (const struct dirent *entry; rc == 0 && (entry = readdir(directory));) {
        struct stat status;
        if (!model_file_is_read(entry->d_name) ||
            (fstatat(dirfd(directory), entry->d_name, &status, 0) == 0 && !S_ISREG(status.st_mode)))
            continue;
        rs_buffer content = {0};
        if (!read_file(dirfd(directory), entry->d_name, MODEL_MAX_BYTES - bytes, &content))
            rc = rs_fail(err, RS_EINPUT, "%s/%s: %s", path, entry->d_name, strerror(errno));
        out->files = rs_reserve(out->files, &capacity, out->count + 1, sizeof *out->files);
        out->files[out->count++] =
            (model_file){rs_strdup(entry->d_name), {content.data, content.size}};
        bytes += content.size;
        if (bytes > MODEL_MAX_BYTES || out->count > MODEL_MAX_FILES)
            rc = rs_fail(err, RS_EINPUT, "%s: a model past the limit of %d MiB or %d files", path,
                         MODEL_MAX_BYTES >> 20, MODEL_MAX_FILES);
    }
    closedir(directory);
    if (rc)
        model_directory_free(out);
    return rc;
}

void model_directory_free(model_directory *directory)
{
    for (size_t i = 0; i < directory->count; i++) {
        free((char *)directory->files[i].name);
        free((char *)directory->files[i].content.data);
    }
    free(directory->files);
    *directory = (model_directory){0};
}
