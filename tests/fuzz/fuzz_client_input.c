/* What the client reads by itself: gzip, the banner's model, and the records of shards. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/cli/shard.h"
#include "client/lib/banner.h"
#include "client/lib/files.h"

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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = memfd_create("input", 0);
    if (fd < 0 || write_all(fd, data, size) < 0)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    read_banner(path);
    read_shard(path);
    close(fd);
    return 0;
}
