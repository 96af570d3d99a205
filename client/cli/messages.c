#include "client/cli/messages.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "client/lib/files.h"
#include "proto/support/stopwatch.h"

enum {
    DEFAULT_INTERVAL_S = 30,
    DEFAULT_COLUMNS = 80,
    BAR_WIDTH = 24,
};

void say(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        return;
    for (char *c = text; *c; c++)
        if (iscntrl((unsigned char)*c) && *c != '\n' && *c != '\t')
            *c = '?';
    write_all(STDERR_FILENO, text, (size_t)length);
    free(text);
}

int print_result(rs_buffer *text, rs_error *err)
{
    int rc = write_all(STDOUT_FILENO, text->data, text->size) < 0
                 ? rs_fail(err, RS_ESYSTEM, "cannot write standard output: %s", strerror(errno))
                 : 0;
    rs_buffer_free(text);
    return rc;
}

void write_json(rs_buffer *out, const json_t *value)
{
    char *text = json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    rs_buffer_printf(out, "%s\n", text ? text : "{}");
    free(text);
}

progress progress_start(unsigned interval)
{
    const char *terminal = getenv("TERM");
    double now = stopwatch_now();
    return (progress){
        .start = now,
        .last_line = now,
        .interval = interval ? interval : DEFAULT_INTERVAL_S,
        .as_bar =
            !interval && isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0),
    };
}

void write_duration(rs_buffer *out, double seconds)
{
    long whole = seconds < 1e9 ? (long)(seconds + 0.5) : 0;
    if (whole < 3600)
        rs_buffer_printf(out, "%ld:%02ld", whole / 60, whole % 60);
    else
        rs_buffer_printf(out, "%ld:%02ld:%02ld", whole / 3600, whole / 60 % 60, whole % 60);
}

static void describe(rs_buffer *out, const progress *p, uint64_t events, double fraction,
                     double now)
{
    bool surveying = strcmp(p->stage, "survey") == 0;
    bool counting = surveying || strcmp(p->stage, "events") == 0;
    if (counting && fraction >= 0 && p->as_bar) {
        for (int i = 0; i < BAR_WIDTH; i++)
            rs_buffer_printf(out, "%s%c", i ? "" : "[", i + 1 <= fraction * BAR_WIDTH ? '#' : '-');
        rs_buffer_puts(out, "] ");
    }
    if (counting && fraction >= 0)
        rs_buffer_printf(out, "%d%%, ", (int)(100 * fraction));
    if (counting)
        rs_buffer_printf(out, "%" PRIu64 " events%s, ", events, surveying ? " surveyed" : "");
    else
        rs_buffer_puts(out, strcmp(p->stage, "opening") == 0 ? "preparing, " : "finishing, ");
    write_duration(out, now - p->start);
    rs_buffer_puts(out, " so far");
    if (counting && fraction > 0.01 && now - p->stage_start > 1) {
        rs_buffer_puts(out, ", ");
        write_duration(out, (now - p->stage_start) * (1 - fraction) / fraction);
        rs_buffer_puts(out, " left");
    }
}

static void draw_bar(progress *p, const char *text)
{
    struct winsize window;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col;
    fprintf(stderr, "\r%.*s\033[K", (known ? window.ws_col : DEFAULT_COLUMNS) - 1, text);
    p->bar_is_shown = true;
}

void progress_update(void *context, const char *stage, uint64_t events, double fraction)
{
    progress *p = context;
    double now = stopwatch_now();
    if (strcmp(stage, p->stage) != 0) {
        snprintf(p->stage, sizeof p->stage, "%s", stage);
        p->stage_start = now;
    }
    if (!p->as_bar && now - p->last_line < p->interval)
        return;
    p->last_line = now;
    rs_buffer text = {0};
    describe(&text, p, events, fraction, now);
    if (p->as_bar)
        draw_bar(p, rs_buffer_string(&text));
    else
        say("respin: %s\n", rs_buffer_string(&text));
    rs_buffer_free(&text);
}

void progress_end(progress *p)
{
    if (p->bar_is_shown)
        fputs("\r\033[K", stderr);
    p->bar_is_shown = false;
}

void progress_warn(void *context, const json_t *warnings)
{
    progress *p = context;
    progress_end(p);
    p->warned = p->warned ? p->warned : json_object();
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const char *text = json_string_value(json_array_get(warnings, i));
        if (!text || json_object_get(p->warned, text))
            continue;
        say("warning: %s\n", text);
        json_object_set_new(p->warned, text, json_true());
    }
}
