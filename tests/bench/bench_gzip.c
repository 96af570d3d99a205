/* Speed and size of the daemon's default gzip and of the libraries' encoders, on one thread.
 *
 *     bench_gzip [EVENT FILE] */
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <zlib.h>

#include "proto/gzip/gzip.h"
#include "proto/support/alloc.h"

enum {
    PIECE_SIZE = 256 << 10, /* about what a step puts out */
    MAX_TEXT_SIZE = 32 << 20,
    REPEATS = 3,
};

typedef struct {
    const char *name;
    size_t (*encode)(int level, rs_text piece, rs_buffer *out); /* returns the size */
    int level;
} encoder;

static gzip_compressor *compressor;
static struct libdeflate_compressor *libdeflate_levels[5];

static size_t with_respin(int level, rs_text piece, rs_buffer *out)
{
    out->size = 0;
    gzip_write_piece(compressor, level, piece, out);
    return out->size;
}

static size_t with_libdeflate(int level, rs_text piece, rs_buffer *out)
{
    if (!libdeflate_levels[level])
        libdeflate_levels[level] = libdeflate_alloc_compressor(level);
    return libdeflate_deflate_compress(libdeflate_levels[level], piece.data, piece.size, out->data,
                                       out->capacity);
}

static size_t with_isal(int level, rs_text piece, rs_buffer *out)
{
    static struct isal_zstream stream;
    static uint8_t memory[ISAL_DEF_LVL3_DEFAULT];
    isal_deflate_stateless_init(&stream);
    stream.level = (uint32_t)level;
    stream.level_buf = memory;
    stream.level_buf_size = sizeof memory;
    stream.next_in = (uint8_t *)piece.data;
    stream.avail_in = (uint32_t)piece.size;
    stream.next_out = (uint8_t *)out->data;
    stream.avail_out = (uint32_t)out->capacity;
    isal_deflate_stateless(&stream);
    return stream.total_out;
}

static void measure(const encoder *e, rs_text text, size_t usual_size, rs_buffer *out)
{
    size_t size = 0;
    clock_t start = clock();
    for (int i = 0; i < REPEATS; i++)
        for (size_t done = 0; done < text.size; done += PIECE_SIZE) {
            size_t left = text.size - done;
            rs_text piece = {text.data + done, left < PIECE_SIZE ? left : PIECE_SIZE};
            size += e->encode(e->level, piece, out);
        }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC / REPEATS;
    printf("%-16s %6.0f %20.3f\n", e->name, 1e-6 * (double)text.size / seconds,
           (double)size / REPEATS / (double)usual_size);
}

int main(int argc, char **argv)
{
    static const encoder encoders[] = {
        {"Respin default", with_respin, GZIP_FAST},
        {"ISA-L 1", with_isal, 1},
        {"ISA-L 3", with_isal, 3},
        {"libdeflate 1", with_libdeflate, 1},
        {"libdeflate 4", with_libdeflate, 4},
        {"zlib 6", with_respin, 6},
    };
    const char *path = argc > 1 ? argv[1] : TEST_DATA "/tt.lhe.gz";
    char *bytes = rs_alloc(MAX_TEXT_SIZE, 1);
    gzFile file = gzopen(path, "rb");
    int size = gzread(file, bytes, MAX_TEXT_SIZE);
    gzclose(file);
    if (size <= 0) {
        fprintf(stderr, "bench_gzip: cannot read %s\n", path);
        free(bytes);
        return EXIT_FAILURE;
    }
    rs_text text = {bytes, (size_t)size};
    rs_buffer out = {0};
    rs_buffer_reserve(&out, 2 * PIECE_SIZE);
    compressor = gzip_compressor_create();
    size_t usual_size = with_respin(6, text, &out);
    printf("%-16s %6s %20s\n", "encoder", "MB/s", "size / unbroken -6");
    for (size_t i = 0; i < RS_COUNT(encoders); i++)
        measure(&encoders[i], text, usual_size, &out);

    for (size_t i = 0; i < RS_COUNT(libdeflate_levels); i++)
        libdeflate_free_compressor(libdeflate_levels[i]);
    gzip_compressor_destroy(compressor);
    rs_buffer_free(&out);
    free(bytes);
    return EXIT_SUCCESS;
}
