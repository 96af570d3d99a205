#include "store/disk_cache.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/simd.h"
#include "proto/support/platform.h"
#include "store/disk_trim.h"

static const char magic[16] = DISK_CACHE_MAGIC;

enum {
    HEADER_SIZE = sizeof magic + sizeof(digest),
    MAX_ENTRY_SIZE = 256 << 20,
};

/* Another build or vector path may round differently, so each has entries of its own. */
static digest own_key(const digest *key)
{
    digest_builder builder;
    digest_begin(&builder, "disk entry");
    digest_add_string(&builder, RESPIN_VERSION);
    rs_buffer build = {0};
    platform_build_id(&build);
    digest_add(&builder, build.data, build.size);
    rs_buffer_free(&build);
    int path = (int)simd_active();
    DIGEST_VALUE(&builder, path);
    DIGEST_VALUE(&builder, key->bytes);
    return digest_end(&builder);
}

static digest checksum(const digest *key, rs_text payload)
{
    digest_builder builder;
    digest_begin(&builder, "disk checksum");
    DIGEST_VALUE(&builder, key->bytes);
    digest_add(&builder, payload.data, payload.size);
    return digest_end(&builder);
}

static void entry_path(rs_buffer *path, const char *directory, const digest *key)
{
    char hex[2 * sizeof key->bytes + 1];
    sodium_bin2hex(hex, sizeof hex, key->bytes, sizeof key->bytes);
    rs_buffer_printf(path, "%s/%.*s.respin", directory, DISK_CACHE_NAME_DIGITS, hex);
}

static bool read_entry(FILE *file, const digest *key, rs_buffer *payload)
{
    struct stat status;
    if (fstat(fileno(file), &status) < 0 || !S_ISREG(status.st_mode) ||
        status.st_size < HEADER_SIZE || status.st_size > MAX_ENTRY_SIZE)
        return false;
    char header[HEADER_SIZE];
    size_t size = (size_t)status.st_size - HEADER_SIZE;
    if (!fread(header, sizeof header, 1, file) || memcmp(header, magic, sizeof magic) != 0 ||
        fread(rs_buffer_reserve(payload, size), 1, size, file) != size)
        return false;
    digest sum = checksum(key, (rs_text){payload->data, size});
    if (memcmp(header + sizeof magic, sum.bytes, sizeof sum.bytes) != 0)
        return false;
    payload->size = size;
    return true;
}

bool disk_cache_read(const char *directory, const digest *key, rs_buffer *payload)
{
    digest own = own_key(key);
    rs_buffer path = {0};
    entry_path(&path, directory, &own);
    int fd = open(rs_buffer_string(&path), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    rs_buffer_free(&path);
    if (fd < 0)
        return false;
    FILE *file = fdopen(fd, "r");
    bool valid = file && read_entry(file, &own, payload);
    if (valid) /* marks it as used, where that is allowed */
        futimens(fd, NULL);
    (void)(file ? fclose(file) : close(fd));
    return valid;
}

/* There is no fsync: the checksum catches what a crash leaves. */
static int write_entry(const char *path, const digest *key, rs_text payload)
{
    FILE *file = fopen(path, "wxe");
    if (!file)
        return errno;
    digest sum = checksum(key, payload);
    bool is_whole = fwrite(magic, sizeof magic, 1, file) &&
                    fwrite(sum.bytes, sizeof sum.bytes, 1, file) &&
                    fwrite(payload.data, 1, payload.size, file) == payload.size;
    int error = is_whole ? 0 : errno;
    return fclose(file) != 0 && !error ? errno : error;
}

int disk_cache_write(const char *directory, uint64_t limit, const digest *key, rs_text payload)
{
    if (mkdir(directory, 0777) < 0 && errno != EEXIST)
        return errno;
    digest own = own_key(key);
    rs_buffer path = {0}, temporary = {0};
    entry_path(&path, directory, &own);
    rs_buffer_printf(&temporary, "%s.%08x%08x.tmp", rs_buffer_string(&path), randombytes_random(),
                     randombytes_random());
    int error = write_entry(rs_buffer_string(&temporary), &own, payload);
    if (!error && rename(rs_buffer_string(&temporary), rs_buffer_string(&path)) < 0)
        error = errno;
    if (error)
        unlink(rs_buffer_string(&temporary));
    rs_buffer_free(&temporary);
    rs_buffer_free(&path);
    if (limit)
        disk_trim(directory, limit, HEADER_SIZE + payload.size);
    return error;
}
