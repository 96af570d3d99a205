#include "server/log.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static log_level threshold = LOG_LEVEL_INFO;

void log_set_level(log_level level)
{
    threshold = level;
}

/* systemd.exec(5): JOURNAL_STREAM holds the device and inode of the journal's socket. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) < 0)
        return false;
    char own[48];
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, own) == 0;
}

void log_write(log_level level, const char *format, ...)
{
    if (level > threshold)
        return;
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (char *c = message; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
    if (writes_to_journal())
        fprintf(stderr, "<%d>%s\n", (int)level, message);
    else
        fprintf(stderr, "respind: %s%s\n", level == LOG_LEVEL_WARNING ? "warning: " : "", message);
}
