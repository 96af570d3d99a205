/* What the client reads by itself: gzip, the banner's model, shards, and events as columns. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/cli/shard.h"
#include "client/lib/banner.h"
#include "client/lib/files.h"
#include "respin/respin.h"

static void read_banner(const char *path)
{
    rs_error err;
    source *input;
    rs_buffer start = {0};
    if (source_open(&input, path, &err) < 0)
        abort();
    if (banner_read_start(input, &start, &err) == 0)
        free(banner_model_to_send((rs_text){start.data, start.size}));
    rs_buffer_free(&start);
    source_close(input);
}

static void read_shard(const char *path)
{
    rs_error err;
    rs_buffer text = {0};
    shard s = {.path = path};
    sink *nowhere;
    if (shard_open(&s, &text, &err) == 0 && sink_open(&nowhere, "/dev/null", &err) == 0) {
        if (s.index >= s.count)
            abort();
        uint64_t events = 0;
        packer *out = packer_create(nowhere, false, 0);
        shard_copy_events(&s, out, &events, &text, &err);
        packer_destroy(out);
        sink_close(nowhere);
    }
    shard_close(&s);
    rs_buffer_free(&text);
}

static void read_columns(const char *path)
{
    respin_reader *reader;
    if (respin_reader_open(&reader, path) < 0)
        abort();
    respin_batch *batch;
    for (size_t count = 1; count && respin_reader_next(reader, 2, &batch) == 0;) {
        count = respin_batch_size(batch);
        size_t offset_count, particle_count;
        const int64_t *offsets = respin_batch_column(batch, "offsets", &offset_count);
        respin_batch_column(batch, "spin", &particle_count);
        if (offset_count != count + 1 || offsets[count] != (int64_t)particle_count)
            abort();
        respin_batch_free(batch);
    }
    respin_reader_close(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = memfd_create("input", 0);
    if (fd < 0 || write_all(fd, data, size) < 0)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    read_banner(path);
    read_shard(path);
    read_columns(path);
    close(fd);
    return 0;
}
