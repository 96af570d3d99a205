/* What a job cannot avoid: inflating its input and deflating its output, on one core.
 * Usage: bench_floor INPUT.gz OUTPUT.gz. Prints both times in seconds. */
#include <isa-l/igzip_lib.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/gzip/gzip.h"
#include "proto/support/stopwatch.h"

enum {
    PIECE = 256 << 10,
    RUNS = 5
};

static rs_buffer read_file(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file) {
        perror(path);
        exit(1);
    }
    rs_buffer content = {0};
    for (size_t got; (got = fread(rs_buffer_reserve(&content, PIECE), 1, PIECE, file));)
        content.size += got;
    fclose(file);
    return content;
}

/* Without `kept`, each piece overwrites the last, as in a stream. */
static void inflate_all(const rs_buffer *packed, rs_buffer *kept)
{
    static struct inflate_state state;
    static uint8_t piece[PIECE];
    isal_inflate_init(&state);
    state.crc_flag = ISAL_GZIP;
    state.next_in = (uint8_t *)packed->data;
    state.avail_in = (uint32_t)packed->size;
    do {
        state.next_out = piece;
        state.avail_out = PIECE;
        if (isal_inflate(&state) != ISAL_DECOMP_OK) {
            fputs("not a gzip file\n", stderr);
            exit(1);
        }
        if (kept)
            rs_buffer_append(kept, piece, PIECE - state.avail_out);
    } while (state.avail_out == 0);
}

static void deflate_all(gzip_compressor *compressor, const rs_buffer *text, rs_buffer *out)
{
    gzip_checksum checksum = {0};
    for (size_t done = 0; done < text->size; done += PIECE) {
        rs_text piece = {text->data + done, text->size - done < PIECE ? text->size - done : PIECE};
        out->size = 0;
        gzip_checksum_add(&checksum, piece);
        gzip_write_piece(compressor, GZIP_FAST, piece, out);
    }
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: bench_floor INPUT.gz OUTPUT.gz\n", stderr);
        return 2;
    }
    rs_buffer input = read_file(argv[1]), output = read_file(argv[2]), text = {0}, scratch = {0};
    inflate_all(&output, &text);
    gzip_compressor *compressor = gzip_compressor_create();
    double inflating = 1e9, deflating = 1e9;
    for (int run = 0; run < RUNS; run++) {
        double start = stopwatch_now();
        inflate_all(&input, NULL);
        double middle = stopwatch_now();
        deflate_all(compressor, &text, &scratch);
        double end = stopwatch_now();
        inflating = middle - start < inflating ? middle - start : inflating;
        deflating = end - middle < deflating ? end - middle : deflating;
    }
    printf("%.6f %.6f\n", inflating, deflating);
    gzip_compressor_destroy(compressor);
    rs_buffer_free(&input);
    rs_buffer_free(&output);
    rs_buffer_free(&text);
    rs_buffer_free(&scratch);
    return 0;
}
