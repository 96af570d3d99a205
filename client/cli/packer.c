#include "client/cli/packer.h"

#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <zlib.h>

#include "proto/alloc.h"

enum {
    BLOCK_SIZE = 256 << 10,
    FAST_LEVEL = 2,
    ZLIB_GZIP_WINDOW = 15 + 16,
    ZLIB_MEMORY_LEVEL = 8,
};

struct packer {
    sink *output;
    enum {
        PLAIN,
        FAST,
        ZLIB
    } method;
    rs_buffer pending;
    z_stream zlib;
    struct isal_zstream fast;
    uint8_t fast_memory[ISAL_DEF_LVL2_DEFAULT];
    uint8_t block[BLOCK_SIZE];
};

packer *packer_create(sink *output, bool gzip, unsigned level)
{
    packer *p = rs_alloc(1, sizeof *p);
    p->output = output;
    p->method = level ? ZLIB : gzip ? FAST : PLAIN;
    if (p->method == ZLIB)
        deflateInit2(&p->zlib, (int)level, Z_DEFLATED, ZLIB_GZIP_WINDOW, ZLIB_MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY);
    if (p->method == FAST) {
        isal_deflate_init(&p->fast);
        p->fast.gzip_flag = IGZIP_GZIP;
        p->fast.level = FAST_LEVEL;
        p->fast.level_buf = p->fast_memory;
        p->fast.level_buf_size = sizeof p->fast_memory;
    }
    return p;
}

static int cannot_compress(rs_error *err)
{
    return rs_fail(err, RS_ESYSTEM, "cannot compress the output");
}

static int flush_fast(packer *p, bool last, rs_error *err)
{
    struct isal_zstream *z = &p->fast;
    z->next_in = (uint8_t *)p->pending.data;
    z->avail_in = (uint32_t)p->pending.size;
    z->end_of_stream = last;
    int rc = 0;
    while (rc == 0 && (last ? z->internal_state.state != ZSTATE_END : z->avail_in > 0)) {
        z->next_out = p->block;
        z->avail_out = BLOCK_SIZE;
        rc = isal_deflate(z) == COMP_OK
                 ? sink_write(p->output, p->block, BLOCK_SIZE - z->avail_out, err)
                 : cannot_compress(err);
    }
    return rc;
}

static int flush_zlib(packer *p, bool last, rs_error *err)
{
    z_stream *z = &p->zlib;
    z->next_in = (Bytef *)p->pending.data;
    z->avail_in = (uInt)p->pending.size;
    int rc;
    do {
        z->next_out = p->block;
        z->avail_out = BLOCK_SIZE;
        rc = deflate(z, last ? Z_FINISH : Z_NO_FLUSH) != Z_STREAM_ERROR
                 ? sink_write(p->output, p->block, BLOCK_SIZE - z->avail_out, err)
                 : cannot_compress(err);
    } while (rc == 0 && z->avail_out == 0);
    return rc;
}

static int flush(packer *p, bool last, rs_error *err)
{
    int rc = p->method == FAST   ? flush_fast(p, last, err)
             : p->method == ZLIB ? flush_zlib(p, last, err)
                                 : sink_write(p->output, p->pending.data, p->pending.size, err);
    p->pending.size = 0;
    return rc;
}

int packer_write(packer *p, rs_text text, rs_error *err)
{
    rs_buffer_append(&p->pending, text.data, text.size);
    return p->pending.size >= BLOCK_SIZE ? flush(p, false, err) : 0;
}

int packer_finish(packer *p, rs_error *err)
{
    return flush(p, true, err);
}

void packer_destroy(packer *p)
{
    if (p->method == ZLIB)
        deflateEnd(&p->zlib);
    rs_buffer_free(&p->pending);
    free(p);
}
