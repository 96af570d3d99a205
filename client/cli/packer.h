/* Buffered writing to a sink, plain or as one gzip member. Only `merge` needs it: in a job the
 * daemon compresses. */
#ifndef CLIENT_PACKER_H
#define CLIENT_PACKER_H

#include "client/lib/sink.h"
#include "proto/support/buffer.h"

typedef struct packer packer;

/* `level` is zlib's, or 0 for the fast default. */
packer *packer_create(sink *output, bool gzip, unsigned level);
int packer_write(packer *p, rs_text text, rs_error *err);
int packer_finish(packer *p, rs_error *err);
void packer_destroy(packer *p);

#endif
