#include "client/lib/files.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/support/alloc.h"

enum {
    READ_STEP = 1 << 16
};

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = rs_alloc(size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

char *path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return rs_strdup(".");
    return rs_strndup(path, slash == path ? 1 : (size_t)(slash - path));
}

char *path_join(const char *folder, const char *name)
{
    return !folder || name[0] == '/' ? rs_strdup(name) : text_format("%s/%s", folder, name);
}

/* The value of the variable that `*at` names, which is then passed; or NULL. */
static const char *take_variable(const char **at)
{
    bool has_braces = (*at)[1] == '{';
    const char *start = *at + 1 + has_braces, *end = start;
    while (isalnum((unsigned char)*end) || *end == '_')
        end++;
    char *name = rs_strndup(start, (size_t)(end - start));
    const char *value = !has_braces || *end == '}' ? getenv(name) : NULL;
    free(name);
    if (value)
        *at = end + has_braces;
    return value;
}

char *path_expand(const char *path)
{
    rs_buffer out = {0};
    const char *home = getenv("HOME");
    if (home && strncmp(path, "~/", 2) == 0) {
        rs_buffer_puts(&out, home);
        path++;
    }
    while (*path) {
        const char *value = *path == '$' ? take_variable(&path) : NULL;
        if (value)
            rs_buffer_puts(&out, value);
        else
            rs_buffer_append(&out, path++, 1);
    }
    rs_buffer_string(&out);
    return out.data;
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool text_ends_with(const char *text, const char *ending)
{
    size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}

bool path_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

int code_of_errno(int number)
{
    bool bad_path = number == ENOENT || number == ENOTDIR || number == EISDIR || number == ELOOP ||
                    number == ENAMETOOLONG;
    return bad_path ? RS_EINPUT : RS_ESYSTEM;
}

static int write_fully(int fd, const char *data, size_t size)
{
    while (size) {
        ssize_t written = write(fd, data, size);
        if (written >= 0) {
            data += written;
            size -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return -1;
        }
    }
    return 0;
}

/* A library may not change how its host handles SIGPIPE, so the signal is held back and drained. */
int write_all(int fd, const void *data, size_t size)
{
    sigset_t pipe_signal, previous;
    sigemptyset(&pipe_signal);
    sigaddset(&pipe_signal, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe_signal, &previous);
    int rc = write_fully(fd, data, size), cause = errno;
    if (rc < 0 && cause == EPIPE)
        sigtimedwait(&pipe_signal, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    errno = cause;
    return rc;
}

static int read_to_end(int fd, size_t limit, rs_buffer *out, rs_error *err)
{
    for (size_t total = 0; total <= limit;) {
        ssize_t got = read(fd, rs_buffer_reserve(out, READ_STEP), READ_STEP);
        if (got == 0)
            return 0;
        if (got < 0 && errno != EINTR)
            return rs_fail(err, code_of_errno(errno), "%s", strerror(errno));
        if (got > 0) {
            out->size += (size_t)got;
            total += (size_t)got;
        }
    }
    return rs_fail(err, RS_EINPUT, "larger than the limit of %zu MiB", limit >> 20);
}

int file_read(const char *path, size_t limit, rs_buffer *out, rs_error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 && strcmp(path, "/dev/stdin") == 0) /* there may be no /dev or /proc */
        fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return rs_fail(err, code_of_errno(errno), "%s: %s", path, strerror(errno));
    int rc = read_to_end(fd, limit, out, err);
    close(fd);
    return rc < 0 ? rs_fail_at(err, "%s", path) : 0;
}
