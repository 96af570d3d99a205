/* `respin merge`. Every shard carries the single run's header and trailer, so nothing is
 * recomputed: the events are copied in the order of the shards. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/commands.h"
#include "client/cli/messages.h"
#include "client/cli/shard.h"
#include "client/lib/files.h"
#include "proto/support/alloc.h"

enum {
    MOST_GAPS_NAMED = 20
};

typedef struct {
    size_t count;
    shard *shards;
    rs_buffer header, trailer; /* of the first shard read */
    rs_buffer other;           /* those of a later one */
    uint64_t events;
} merger;

static bool same_text(const rs_buffer *a, const rs_buffer *b)
{
    return a->size == b->size && (!a->size || memcmp(a->data, b->data, a->size) == 0);
}

static int check_match(const merger *m, const shard *s, rs_error *err)
{
    const shard *first = &m->shards[0];
    if (s->count != first->count)
        return rs_fail(err, RS_EINPUT,
                       "%s and %s do not match: one of %" PRIu64 " shards, and one of %" PRIu64,
                       first->path, s->path, first->count, s->count);
    if (strcmp(s->run, first->run) != 0)
        return rs_fail(err, RS_EINPUT,
                       "%s and %s do not match: they differ in input, card, model, parton "
                       "densities, seed or version",
                       first->path, s->path);
    if (!same_text(&m->header, &m->other))
        return rs_fail(err, RS_EINPUT,
                       "%s and %s are of one run, but their headers differ: one was edited",
                       first->path, s->path);
    return 0;
}

/* Files are closed again, so that thousands of shards need no more descriptors than one. */
static int read_records(merger *m, rs_error *err)
{
    for (size_t i = 0; i < m->count; i++) {
        shard *s = &m->shards[i];
        int rc = shard_open(s, i ? &m->other : &m->header, err);
        if (rc == 0 && i)
            rc = check_match(m, s, err);
        if (rc < 0)
            return rc;
        if (source_is_file(s->input) && strcmp(s->path, "-") != 0)
            shard_close(s);
    }
    return 0;
}

static int by_index(const void *a, const void *b)
{
    uint64_t first = ((const shard *)a)->index, second = ((const shard *)b)->index;
    return (first > second) - (first < second);
}

/* As in "2,5-7", which `sbatch --array` accepts. */
static void list_missing(const merger *m, rs_buffer *out)
{
    uint64_t expected = 0;
    for (size_t i = 0, gaps = 0; i <= m->count; i++) {
        uint64_t next = i < m->count ? m->shards[i].index : m->shards[0].count;
        if (next > expected && gaps++ == MOST_GAPS_NAMED) {
            rs_buffer_puts(out, ",...");
            return;
        }
        if (next > expected)
            rs_buffer_printf(out, "%s%" PRIu64, out->size ? "," : "", expected);
        if (next > expected + 1)
            rs_buffer_printf(out, "-%" PRIu64, next - 1);
        expected = next + 1;
    }
}

static int put_in_order(merger *m, rs_error *err)
{
    qsort(m->shards, m->count, sizeof *m->shards, by_index);
    for (size_t i = 1; i < m->count; i++)
        if (m->shards[i].index == m->shards[i - 1].index)
            return rs_fail(err, RS_EINPUT, "shard %" PRIu64 " is repeated: %s and %s",
                           m->shards[i].index, m->shards[i - 1].path, m->shards[i].path);
    if (m->count == m->shards[0].count)
        return 0;
    rs_buffer list = {0};
    list_missing(m, &list);
    rs_error_set(err, RS_EINPUT, "missing from the %" PRIu64 " shards: %s", m->shards[0].count,
                 rs_buffer_string(&list));
    rs_buffer_free(&list);
    return RS_EINPUT;
}

static int reopen(merger *m, shard *s, rs_error *err)
{
    shard before = *s;
    int rc = shard_open(s, &m->other, err);
    if (rc == 0 &&
        (s->index != before.index || s->count != before.count || strcmp(s->run, before.run) != 0))
        return rs_fail(err, RS_EINPUT, "%s: changed during the merge", s->path);
    return rc;
}

static int copy_shards(merger *m, packer *out, rs_error *err)
{
    int rc = packer_write(out, (rs_text){m->header.data, m->header.size}, err);
    for (size_t i = 0; rc == 0 && i < m->count; i++) {
        shard *s = &m->shards[i];
        rc = s->input ? 0 : reopen(m, s, err);
        if (rc == 0)
            rc = shard_copy_events(s, out, &m->events, i ? &m->other : &m->trailer, err);
        if (rc == 0 && i && !same_text(&m->trailer, &m->other))
            return rs_fail(err, RS_EINPUT,
                           "%s and %s are of one run, but end differently: one was edited",
                           m->shards[0].path, s->path);
        shard_close(s);
    }
    if (rc == 0)
        rc = packer_write(out, (rs_text){m->trailer.data, m->trailer.size}, err);
    return rc < 0 ? rc : packer_finish(out, err);
}

static int write_merged(merger *m, const invocation *call, rs_error *err)
{
    sink *output;
    int rc = sink_open(&output, call->output, err);
    if (rc < 0)
        return rc;
    packer *out =
        packer_create(output, call->gzip || text_ends_with(call->output, ".gz"), call->gzip_level);
    rc = copy_shards(m, out, err);
    if (rc == 0)
        rc = sink_commit(output, err);
    packer_destroy(out);
    sink_close(output);
    return rc;
}

int command_merge(invocation *call, rs_error *err)
{
    if (!call->output)
        return rs_fail(err, RS_EINPUT, "merge needs an output: -o OUT");
    for (size_t i = 0; i < call->operand_count; i++)
        if (strcmp(call->operands[i], "-") != 0 &&
            sink_would_overwrite(call->output, call->operands[i]))
            return rs_fail(err, RS_EINPUT, "%s is one of the inputs, and will not be overwritten",
                           call->operands[i]);
    merger m = {.count = call->operand_count,
                .shards = rs_alloc(call->operand_count, sizeof(shard))};
    for (size_t i = 0; i < m.count; i++)
        m.shards[i].path = call->operands[i];
    int rc = read_records(&m, err) < 0 || put_in_order(&m, err) < 0 ? err->code
                                                                    : write_merged(&m, call, err);
    if (rc == 0 && !call->quiet)
        say("Merged %zu shards, %" PRIu64 " events, into %s.\n", m.count, m.events,
            strcmp(call->output, "-") == 0 ? "standard output" : call->output);
    for (size_t i = 0; i < m.count; i++)
        shard_close(&m.shards[i]);
    free(m.shards);
    rs_buffer_free(&m.header);
    rs_buffer_free(&m.trailer);
    rs_buffer_free(&m.other);
    return rc;
}
