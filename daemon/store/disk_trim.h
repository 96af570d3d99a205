/* Keeps the disk cache within its size. Any number of processes may do so at once: a reader keeps a
 * file that it has open, and rebuilds one that has gone. */
#ifndef STORE_DISK_TRIM_H
#define STORE_DISK_TRIM_H

#include <stdint.h>

/* Call it after writing an entry of `written` bytes. Deletes this user's entries, the longest
 * unused first, and the unfinished ones that a crash has left. It touches no other file. */
void disk_trim(const char *directory, uint64_t limit, uint64_t written);

#endif
