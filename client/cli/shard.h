/* Reads the output of one --shard job. docs/requests.md gives its layout. */
#ifndef CLIENT_SHARD_H
#define CLIENT_SHARD_H

#include <stdint.h>

#include "client/cli/packer.h"
#include "client/lib/source.h"
#include "proto/gzip/gzip.h"
#include "proto/text/splitter.h"

typedef struct {
    const char *path;
    uint64_t index, count;
    char run[129];

    source *input; /* NULL while closed */
    lhe_splitter *splitter;
    gzip_checksum copied; /* of its events so far */
    rs_buffer chunk;
    rs_buffer pending; /* text after the record that is not yet copied */
} shard;

/* Opens s->path and reads it through the shard record. `header` gets what comes before. */
int shard_open(shard *s, rs_buffer *header, rs_error *err);

/* Reads the rest. The events go to `out` and are added to `*events`; `trailer` gets what follows.
 */
int shard_copy_events(shard *s, packer *out, uint64_t *events, rs_buffer *trailer, rs_error *err);

/* The record stays, and the shard can be opened again. */
void shard_close(shard *s);

#endif
