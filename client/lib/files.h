/* Paths, descriptors and small files. */
#ifndef CLIENT_FILES_H
#define CLIENT_FILES_H

#include <stdbool.h>
#include <sys/stat.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* The caller frees the strings that these return. */
char *text_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
char *path_folder(const char *path);
/* `name` as it stands if it is absolute or `folder` is NULL. */
char *path_join(const char *folder, const char *name);
/* Replaces a leading "~", and each $NAME or ${NAME} that is set, as MadGraph does in a card. */
char *path_expand(const char *path);

const char *path_name(const char *path);
bool text_ends_with(const char *text, const char *ending); /* ignores case */
bool path_exists(const char *path);
bool same_file(const struct stat *a, const struct stat *b);

/* Whether a failed open() is the fault of the path that the user gave, or of the system. */
int code_of_errno(int number);

/* Returns 0, or -1 with errno set. A closed pipe gives EPIPE and no signal. */
int write_all(int fd, const void *data, size_t size);

/* Appends the file to `out`. */
int file_read(const char *path, size_t limit, rs_buffer *out, rs_error *err);

#endif
