#include "client/cli/shard.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    RECORD_VERSION = 1,
    READ_STEP = 256 << 10,
    LONGEST_PART = 128 << 20, /* a line, the header or the trailer */
};

static int too_long(const shard *s, const char *part, rs_error *err)
{
    return rs_fail(err, RS_EINPUT, "%s: not a shard: %s passes the limit of %d MiB", s->path, part,
                   LONGEST_PART >> 20);
}

/* The next line with its end, valid until the next call; empty at the end of the file. */
static int next_line(shard *s, rs_text *line, rs_error *err)
{
    for (size_t searched = 0;;) {
        char *start = s->text.data + s->used;
        size_t left = s->text.size - s->used;
        const char *newline = memchr(start + searched, '\n', left - searched);
        if (newline || source_at_end(s->input)) {
            *line = (rs_text){start, newline ? (size_t)(newline + 1 - start) : left};
            s->used += line->size;
            return 0;
        }
        if (left > LONGEST_PART)
            return too_long(s, "a line", err);
        if (s->used)
            memmove(s->text.data, start, left);
        s->text.size = searched = left;
        s->used = 0;
        int rc = source_read(s->input, &s->text, READ_STEP, true, err);
        if (rc < 0)
            return rc;
    }
}

static bool starts_with(rs_text line, const char *start)
{
    while (line.size && (*line.data == ' ' || *line.data == '\t'))
        line = (rs_text){line.data + 1, line.size - 1};
    size_t length = strlen(start);
    return line.size >= length && line.data[0] == start[0] &&
           strncasecmp(line.data, start, length) == 0;
}

/* The letters and digits after `key`, as in " index=". */
static rs_text record_field(rs_text line, const char *key)
{
    const char *start = memmem(line.data, line.size, key, strlen(key)), *end;
    if (!start)
        return rs_text_of("");
    start += strlen(key);
    for (end = start; end < line.data + line.size && isalnum((unsigned char)*end);)
        end++;
    return (rs_text){start, (size_t)(end - start)};
}

static bool record_number(rs_text line, const char *key, uint64_t *number)
{
    rs_text field = record_field(line, key);
    *number = 0;
    for (size_t i = 0; i < field.size; i++) {
        if (!isdigit((unsigned char)field.data[i]) || *number >= UINT64_MAX / 10)
            return false;
        *number = 10 * *number + (uint64_t)(field.data[i] - '0');
    }
    return field.size > 0;
}

static int read_record(shard *s, rs_text line, rs_error *err)
{
    uint64_t version;
    rs_text run = record_field(line, " run=");
    bool has_version = record_number(line, " version=", &version);
    if (has_version && version != RECORD_VERSION)
        return rs_fail(err, RS_EINPUT,
                       "%s: its shard record has version %" PRIu64 ", and this respin reads %d",
                       s->path, version, RECORD_VERSION);
    if (!has_version || !record_number(line, " index=", &s->index) ||
        !record_number(line, " count=", &s->count) || s->index >= s->count || !run.size ||
        run.size >= sizeof s->run)
        return rs_fail(err, RS_EINPUT, "%s: its shard record is damaged", s->path);
    snprintf(s->run, sizeof s->run, "%.*s", (int)run.size, run.data);
    return 0;
}

int shard_open(shard *s, rs_buffer *header, rs_error *err)
{
    int rc = source_open(&s->input, s->path, err);
    rs_buffer_reserve(&s->text, READ_STEP);
    header->size = 0;
    rs_text line;
    while (rc == 0 && (rc = next_line(s, &line, err)) == 0) {
        if (starts_with(line, "<!-- respin-shard "))
            return read_record(s, line, err);
        if (!line.size || starts_with(line, "</event>"))
            return rs_fail(err, RS_EINPUT,
                           "%s: not a shard: it lacks the record that --shard I/N writes", s->path);
        rs_buffer_append(header, line.data, line.size);
        if (header->size > LONGEST_PART)
            return too_long(s, "its header", err);
    }
    return rc;
}

static bool opens_event(rs_text line)
{
    return starts_with(line, "<event>") || starts_with(line, "<event ") ||
           starts_with(line, "<event\t");
}

static int read_trailer(shard *s, rs_buffer *trailer, rs_error *err)
{
    trailer->size = 0;
    bool closed = false;
    rs_text line;
    int rc;
    while ((rc = next_line(s, &line, err)) == 0 && line.size) {
        if (starts_with(line, "<!-- respin-shard"))
            return rs_fail(err, RS_EINPUT, "%s: holds several shards; give each as its own file",
                           s->path);
        closed |= starts_with(line, "</LesHouchesEvents>");
        rs_buffer_append(trailer, line.data, line.size);
        if (trailer->size > LONGEST_PART)
            return too_long(s, "the text after its events", err);
    }
    if (rc == 0 && !closed)
        return rs_fail(err, RS_EINPUT, "%s: truncated: it lacks </LesHouchesEvents>", s->path);
    return rc;
}

int shard_copy_events(shard *s, packer *out, uint64_t *events, rs_buffer *trailer, rs_error *err)
{
    uint64_t found = 0, stated;
    rs_text line;
    int rc;
    while ((rc = next_line(s, &line, err)) == 0 && !starts_with(line, "<!-- respin-shard-end ")) {
        if (!line.size)
            return rs_fail(err, RS_EINPUT, "%s: truncated: it breaks off after %" PRIu64 " events",
                           s->path, found);
        found += opens_event(line);
        if ((rc = packer_write(out, line, err)) < 0)
            break;
    }
    if (rc < 0)
        return rc;
    if (!record_number(line, " events=", &stated) || stated != found)
        return rs_fail(err, RS_EINPUT,
                       "%s: holds %" PRIu64 " events, but its record says %" PRIu64
                       "; it was changed after it was written",
                       s->path, found, stated);
    *events += found;
    return read_trailer(s, trailer, err);
}

void shard_close(shard *s)
{
    source_close(s->input);
    s->input = NULL;
    s->used = 0;
    rs_buffer_free(&s->text);
}
