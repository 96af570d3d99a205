/* Entries kept between runs, a file each. Any number of processes may share the directory, and it
 * may be read-only. docs/caching.md gives the format. */
#ifndef STORE_DISK_CACHE_H
#define STORE_DISK_CACHE_H

#include <stdbool.h>

#include "base/digest.h"
#include "proto/support/buffer.h"

#define DISK_CACHE_MAGIC "respin-cache v1\n"

enum {
    DISK_CACHE_NAME_DIGITS = 40
};

/* Fills the empty `payload`. False if the entry is absent, damaged or another build's. */
bool disk_cache_read(const char *directory, const digest *key, rs_buffer *payload);

/* Returns 0 or an errno value. A reader sees the whole entry or none of it. The directory is
 * then kept to `limit` bytes, unless that is 0. */
int disk_cache_write(const char *directory, uint64_t limit, const digest *key, rs_text payload);

#endif
