#include "client/madgraph/install.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>
#include <zlib.h>

#include "client/lib/files.h"
#include "client/madgraph/python_files.h"
#include "proto/support/alloc.h"
#include "proto/support/platform.h"

/* The last line of an installed file. The checksum shows whether the user has edited it. */
#define MARK "# Installed by Respin, with the checksum "
#define ORIGINAL ".before-respin"
#define PROGRAMS "respin_programs"
#define UNFINISHED ".respin-unfinished"

enum {
    LARGEST_FILE = 1 << 30,
    MODE_OF_TEXT = 0666,
    MODE_OF_PROGRAM = 0777,
};

/* decay.py stays, since MadGraph's `check` uses it. A file imports only those before it. */
static const struct {
    const char *name, *text;
    mode_t mode;
} replacements[] = {
    {"interface_madspin.py", python_interface_madspin, MODE_OF_TEXT},
    {"madspin", python_madspin, MODE_OF_PROGRAM},
};

static const char *const programs[] = {"respind", "respin"};

typedef enum {
    ABSENT,
    MADSPINS,
    RESPINS,
    RESPINS_EDITED,
} file_origin;

/* MadGraph's MadSpin folder, to which all names here are relative. */
typedef struct {
    char *path;
    int fd;
    rs_buffer *account;
} folder;

static int fail_on(const folder *f, const char *name, rs_error *err)
{
    return rs_fail(err, code_of_errno(errno), "%s/%s: %s", f->path, name, strerror(errno));
}

static bool has(const folder *f, const char *name)
{
    struct stat status;
    return fstatat(f->fd, name, &status, AT_SYMLINK_NOFOLLOW) == 0;
}

static int move(const folder *f, const char *from, const char *to, rs_error *err)
{
    return renameat(f->fd, from, f->fd, to) == 0 ? 0 : fail_on(f, to, err);
}

static int erase(const folder *f, const char *name, rs_error *err)
{
    return unlinkat(f->fd, name, 0) == 0 || errno == ENOENT ? 0 : fail_on(f, name, err);
}

/* Under the first name that is free. */
static int set_aside(const folder *f, const char *name, const char *what, rs_error *err)
{
    char *kept = NULL;
    for (unsigned n = 1; !kept || has(f, kept); n++) {
        free(kept);
        kept = text_format("%s.kept-%u", name, n);
    }
    int rc = move(f, name, kept, err);
    if (rc == 0)
        rs_buffer_printf(f->account, "%s is kept as %s/%s.\n", what, f->path, kept);
    free(kept);
    return rc;
}

/* A new file, never the old one overwritten: conda links that to its cache of packages. */
static int write_unfinished(const folder *f, const rs_buffer *content, mode_t mode, rs_error *err)
{
    int fd = openat(f->fd, UNFINISHED, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd < 0)
        return rs_fail(err, code_of_errno(errno), "cannot write in %s: %s", f->path,
                       strerror(errno));
    bool is_written = write_all(fd, content->data, content->size) == 0 && fsync(fd) == 0;
    return close(fd) == 0 && is_written ? 0 : fail_on(f, UNFINISHED, err);
}

static void write_marked(rs_buffer *out, const char *text, size_t size)
{
    rs_buffer_append(out, text, size);
    rs_buffer_printf(out, MARK "%08lx\n", crc32_z(0, (const Bytef *)text, size));
}

static int find_origin(const folder *f, const char *name, file_origin *origin, rs_error *err)
{
    *origin = ABSENT;
    if (!has(f, name))
        return 0;
    char *path = path_join(f->path, name);
    rs_buffer content = {0}, unedited = {0};
    int rc = file_read(path, LARGEST_FILE, &content, err);
    const char *text = rs_buffer_string(&content), *mark = strstr(text, MARK);
    *origin = MADSPINS;
    if (mark) {
        write_marked(&unedited, text, (size_t)(mark - text));
        *origin = strcmp(rs_buffer_string(&unedited), text) == 0 ? RESPINS : RESPINS_EDITED;
    }
    rs_buffer_free(&unedited);
    rs_buffer_free(&content);
    free(path);
    return rc;
}

static int install_file(const folder *f, size_t index, rs_error *err)
{
    const char *name = replacements[index].name, *text = replacements[index].text;
    char *original = text_format("%s" ORIGINAL, name);
    rs_buffer content = {0};
    write_marked(&content, text, strlen(text));
    file_origin origin;
    int rc = find_origin(f, name, &origin, err);
    if (rc == 0)
        rc = write_unfinished(f, &content, replacements[index].mode, err);
    if (rc == 0 && origin == RESPINS_EDITED)
        rc = set_aside(f, name, "Your edited file", err);
    /* An update of MadGraph has brought a new one. */
    if (rc == 0 && origin == MADSPINS && has(f, original))
        rc = set_aside(f, original, "An older file of MadSpin", err);
    if (rc == 0 && origin == MADSPINS)
        rc = move(f, name, original, err);
    if (rc == 0)
        rc = move(f, UNFINISHED, name, err);
    rs_buffer_free(&content);
    free(original);
    return rc;
}

static int restore_file(const folder *f, const char *name, rs_error *err)
{
    char *original = text_format("%s" ORIGINAL, name);
    file_origin origin;
    int rc = find_origin(f, name, &origin, err);
    if (rc == 0 && origin == RESPINS_EDITED)
        rc = set_aside(f, name, "Your edited file", err);
    if (rc == 0 && has(f, original))
        rc = origin == MADSPINS ? set_aside(f, original, "An older file of MadSpin", err)
                                : move(f, original, name, err);
    free(original);
    return rc;
}

static int check_restorable(const folder *f, const char *name, rs_error *err)
{
    char *original = text_format("%s" ORIGINAL, name);
    file_origin origin;
    int rc = find_origin(f, name, &origin, err);
    if (rc == 0 && (origin == RESPINS || origin == RESPINS_EDITED) && !has(f, original))
        rc = rs_fail(err, RS_EINPUT,
                     "%s/%s is missing, so MadSpin cannot be restored; copy %s from MadGraph's "
                     "release to that name",
                     f->path, original, name);
    free(original);
    return rc;
}

static int put_with_programs(const folder *f, const char *name, const rs_buffer *content,
                             mode_t mode, rs_error *err)
{
    char *path = path_join(PROGRAMS, name);
    int rc = write_unfinished(f, content, mode, err);
    if (rc == 0)
        rc = move(f, UNFINISHED, path, err);
    free(path);
    return rc;
}

static int erase_from_programs(const folder *f, const char *name, rs_error *err)
{
    char *path = path_join(PROGRAMS, name);
    int rc = erase(f, path, err);
    free(path);
    return rc;
}

/* The copies serve where the MadGraph folder travels alone, as in an experiment's gridpack. */
static int copy_programs(const folder *f, const char *respin, rs_error *err)
{
    if (mkdirat(f->fd, PROGRAMS, MODE_OF_PROGRAM) < 0 && errno != EEXIST)
        return fail_on(f, PROGRAMS, err);
    char *home = path_folder(respin), *respind = path_join(home, "respind");
    const char *sources[RS_COUNT(programs)] = {respind, respin};
    rs_buffer content = {0};
    int rc = 0;
    for (size_t i = 0; i < RS_COUNT(programs) && rc == 0; i++) {
        content.size = 0;
        if (!path_exists(sources[i])) {
            rs_buffer_printf(f->account, "There is no %s: runs will need one in PATH.\n",
                             sources[i]);
            rc = erase_from_programs(f, programs[i], err);
        } else if ((rc = file_read(sources[i], LARGEST_FILE, &content, err)) == 0) {
            rc = put_with_programs(f, programs[i], &content, MODE_OF_PROGRAM, err);
        }
    }
    content.size = 0;
    rs_buffer_printf(&content, "%s\n", respin);
    if (rc == 0)
        rc = put_with_programs(f, "origin", &content, MODE_OF_TEXT, err);
    rs_buffer_free(&content);
    free(respind);
    free(home);
    return rc;
}

static int install(const folder *f, rs_error *err)
{
    char *respin = platform_own_program();
    if (!respin)
        return rs_fail(err, RS_ESYSTEM, "cannot find this program's own file: %s", strerror(errno));
    int rc = copy_programs(f, respin, err);
    for (size_t i = 0; i < RS_COUNT(replacements) && rc == 0; i++)
        rc = install_file(f, i, err);
    if (rc == 0)
        rs_buffer_printf(f->account, "%s now runs %s; --remove restores MadSpin.\n", f->path,
                         respin);
    free(respin);
    return rc;
}

static int restore(const folder *f, rs_error *err)
{
    int rc = 0;
    for (size_t i = 0; i < RS_COUNT(replacements) && rc == 0; i++)
        rc = check_restorable(f, replacements[i].name, err);
    for (size_t i = RS_COUNT(replacements); i > 0 && rc == 0; i--)
        rc = restore_file(f, replacements[i - 1].name, err);
    for (size_t i = 0; i < RS_COUNT(programs) && rc == 0; i++)
        rc = erase_from_programs(f, programs[i], err);
    if (rc < 0 || erase_from_programs(f, "origin", err) < 0)
        return err->code;
    unlinkat(f->fd, PROGRAMS, AT_REMOVEDIR); /* it stays if the user keeps files there */
    rs_buffer_printf(f->account, "%s is MadGraph's own.\n", f->path);
    return 0;
}

static int change(const char *root, int (*steps)(const folder *, rs_error *), rs_buffer *account,
                  rs_error *err)
{
    folder f = {.path = path_join(root, "MadSpin"), .account = account};
    f.fd = open(f.path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int rc;
    if (f.fd < 0 && errno != ENOENT && errno != ENOTDIR) {
        rc = rs_fail(err, code_of_errno(errno), "%s: %s", f.path, strerror(errno));
    } else if (f.fd < 0 || !has(&f, "decay.py")) {
        rc = rs_fail(err, RS_EINPUT,
                     "%s has no MadSpin/decay.py; give MadGraph's top folder, which holds "
                     "MadSpin, madgraph and models",
                     root);
    } else {
        /* Two at once take turns, on a file system that has locks. */
        flock(f.fd, LOCK_EX);
        unlinkat(f.fd, UNFINISHED, 0);
        rc = steps(&f, err);
        unlinkat(f.fd, UNFINISHED, 0);
    }
    if (f.fd >= 0)
        close(f.fd);
    free(f.path);
    return rc;
}

int madgraph_install(const char *root, rs_buffer *account, rs_error *err)
{
    return change(root, install, account, err);
}

int madgraph_remove(const char *root, rs_buffer *account, rs_error *err)
{
    return change(root, restore, account, err);
}
