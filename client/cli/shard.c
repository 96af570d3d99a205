#include "client/cli/shard.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include "proto/text/markup.h"

enum {
    RECORD_VERSION = 1,
    READ_STEP = 256 << 10,
};

static int next_piece(shard *s, lhe_piece *piece, rs_error *err)
{
    int rc;
    while ((rc = lhe_splitter_next(s->splitter, READ_STEP, piece, err)) == 0) {
        s->chunk.size = 0;
        if ((rc = source_read(s->input, &s->chunk, READ_STEP, true, err)) < 0)
            return rc;
        lhe_splitter_feed(s->splitter, s->chunk.data, s->chunk.size);
        if (source_at_end(s->input))
            lhe_splitter_end(s->splitter);
    }
    if (rc < 0 && strstr(err->message, "joined end to end"))
        return rs_fail(err, RS_EINPUT, "%s: holds several shards; give each as its own file",
                       s->path);
    return rc < 0 ? rs_fail_at(err, "%s%s", s->path, s->count ? "" : ": not a shard") : 0;
}

/* From `opening` through the end of its line; empty if `text` lacks it. */
static rs_text find_record(rs_text text, const char *opening)
{
    const char *start = memmem(text.data, text.size, opening, strlen(opening));
    return start ? text_between(start, next_line(start, text_end(text))) : (rs_text){0};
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
    s->splitter = lhe_splitter_create();
    lhe_piece piece;
    if (rc < 0 || (rc = next_piece(s, &piece, err)) < 0)
        return rc;
    rs_text record = find_record(piece.text, "<!-- respin-shard ");
    if (!record.size)
        return rs_fail(err, RS_EINPUT,
                       "%s: not a shard: it lacks the record that --shard I/N writes", s->path);
    /* If the input was itself a shard, its record came along. */
    for (rs_text later; (later = find_record(text_between(text_end(record), text_end(piece.text)),
                                             "<!-- respin-shard "))
                            .size;)
        record = later;
    header->size = 0;
    append_between(header, piece.text.data, record.data);
    append_between(&s->pending, text_end(record), text_end(piece.text));
    return read_record(s, record, err);
}

static int copy(shard *s, packer *out, rs_text events, rs_error *err)
{
    gzip_checksum_add(&s->copied, events);
    return packer_write(out, events, err);
}

/* The records of 1.0.0 have no size and no checksum. */
static int check_content(const shard *s, rs_text record, rs_error *err)
{
    uint64_t size, crc;
    if (!record_field(record, " bytes=").size && !record_field(record, " crc32=").size)
        return 0;
    if (!record_number(record, " bytes=", &size) || !record_number(record, " crc32=", &crc))
        return rs_fail(err, RS_EINPUT, "%s: its end record is damaged", s->path);
    if (size == s->copied.size && crc == s->copied.crc)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "%s: its events have %" PRIu64 " bytes and the checksum %" PRIu32
                   ", but its record says %" PRIu64 " and %" PRIu64
                   "; it was changed after it was written",
                   s->path, s->copied.size, s->copied.crc, size, crc);
}

/* `rest` is all that follows the last event. */
static int read_end(shard *s, rs_text rest, packer *out, rs_buffer *trailer, rs_error *err)
{
    uint64_t found = lhe_splitter_elements(s->splitter), stated;
    rs_text record = find_record(rest, "<!-- respin-shard-end ");
    if (!record.size)
        return rs_fail(err, RS_EINPUT, "%s: truncated: it breaks off after %" PRIu64 " events",
                       s->path, found);
    if (!record_number(record, " events=", &stated) || stated != found)
        return rs_fail(err, RS_EINPUT,
                       "%s: holds %" PRIu64 " events, but its record says %" PRIu64
                       "; it was changed after it was written",
                       s->path, found, stated);
    if (!markup_find(text_end(record), text_end(rest), "/LesHouchesEvents"))
        return rs_fail(err, RS_EINPUT, "%s: truncated: it lacks </LesHouchesEvents>", s->path);
    trailer->size = 0;
    append_between(trailer, text_end(record), text_end(rest));
    int rc = copy(s, out, text_between(rest.data, record.data), err);
    return rc < 0 ? rc : check_content(s, record, err);
}

int shard_copy_events(shard *s, packer *out, uint64_t *events, rs_buffer *trailer, rs_error *err)
{
    lhe_piece piece;
    int rc;
    while ((rc = next_piece(s, &piece, err)) == 0) {
        rs_buffer_append(&s->pending, piece.text.data, piece.text.size);
        rs_text text = {rs_buffer_string(&s->pending), s->pending.size};
        if (piece.kind == LHE_PIECE_TRAILER) {
            *events += lhe_splitter_elements(s->splitter);
            return read_end(s, text, out, trailer, err);
        }
        if ((rc = copy(s, out, text, err)) < 0)
            break;
        s->pending.size = 0;
    }
    return rc;
}

void shard_close(shard *s)
{
    source_close(s->input);
    lhe_splitter_destroy(s->splitter);
    s->input = NULL;
    s->splitter = NULL;
    rs_buffer_free(&s->chunk);
    rs_buffer_free(&s->pending);
}
