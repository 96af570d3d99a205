#include "client/cli/packer.h"

#include <stdlib.h>

#include "proto/gzip/gzip.h"
#include "proto/support/alloc.h"

enum {
    PIECE_SIZE = 256 << 10
};

struct packer {
    sink *output;
    int level;
    gzip_compressor *compressor; /* NULL for plain text */
    gzip_checksum sum;
    rs_buffer pending, packed;
};

packer *packer_create(sink *output, bool gzip, unsigned level)
{
    packer *p = rs_alloc(1, sizeof *p);
    p->output = output;
    p->level = level ? (int)level : GZIP_FAST;
    if (gzip || level) {
        p->compressor = gzip_compressor_create();
        gzip_write_header(&p->packed);
    }
    return p;
}

static int flush(packer *p, bool last, rs_error *err)
{
    rs_text piece = {p->pending.data, p->pending.size};
    p->pending.size = 0;
    if (!p->compressor)
        return sink_write(p->output, piece.data, piece.size, err);
    gzip_checksum_add(&p->sum, piece);
    gzip_write_piece(p->compressor, p->level, piece, &p->packed);
    if (last)
        gzip_write_trailer(&p->packed, p->sum);
    int rc = sink_write(p->output, p->packed.data, p->packed.size, err);
    p->packed.size = 0;
    return rc;
}

int packer_write(packer *p, rs_text text, rs_error *err)
{
    rs_buffer_append(&p->pending, text.data, text.size);
    return p->pending.size >= PIECE_SIZE ? flush(p, false, err) : 0;
}

int packer_finish(packer *p, rs_error *err)
{
    return flush(p, true, err);
}

void packer_destroy(packer *p)
{
    if (p->compressor)
        gzip_compressor_destroy(p->compressor);
    rs_buffer_free(&p->pending);
    rs_buffer_free(&p->packed);
    free(p);
}
