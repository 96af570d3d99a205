/* Thread CPU time to split, parse and print events: the best of many rounds.
 * Usage: bench_text [FILE.lhe[.gz]] */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <zlib.h>

#include "proto/support/alloc.h"
#include "proto/text/splitter.h"
#include "support/event_text.h"

enum {
    ROUNDS = 200,
    MOST_EVENTS = 2000
};

static rs_error err;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int must(int rc)
{
    if (rc < 0) {
        fprintf(stderr, "bench_text: %s\n", err.message);
        exit(1);
    }
    return rc;
}

static rs_buffer load(const char *path)
{
    rs_buffer text = {0};
    gzFile file = gzopen(path, "rb");
    must(file ? 0 : rs_fail(&err, RS_EINPUT, "cannot open %s", path));
    for (int size; (size = gzread(file, rs_buffer_reserve(&text, 1 << 16), 1 << 16)) > 0;)
        text.size += (size_t)size;
    gzclose(file);
    return text;
}

/* Gives each of two particles four products with full-length numbers, and moves it. */
static void imitate_decays(lhe_event *event)
{
    for (size_t parent = 3; parent <= 4 && parent <= event->particle_count; parent++) {
        lhe_particle *p = &event->particles[parent - 1];
        p->momentum = vec4_scale(p->momentum, 1.0123456789);
        p->mass *= 1.0123456789;
        event_text_split_particle(event, parent, 5, 24);
        event_text_split_particle(event, event->particle_count, -11, 12);
    }
}

int main(int argc, char **argv)
{
    rs_buffer file = load(argc > 1 ? argv[1] : TEST_DATA "/tt.lhe.gz"), out = {0}, run = {0};
    lhe_splitter *splitter = lhe_splitter_create();
    lhe_piece piece;
    lhe_splitter_feed(splitter, file.data, file.size);
    must(lhe_splitter_next(splitter, 1, &piece, &err));
    size_t count = 0, lines = 0;
    for (; count < MOST_EVENTS && must(lhe_splitter_next(splitter, 1, &piece, &err)); count++)
        rs_buffer_append(&run, piece.text.data, piece.text.size);
    lhe_splitter_destroy(splitter);
    must(count ? 0 : rs_fail(&err, RS_EINPUT, "there are no events"));

    lhe_event *events = rs_alloc(count, sizeof *events);
    double split = INFINITY, parse = INFINITY, print = INFINITY;
    splitter = lhe_splitter_create();
    for (int round = 0; round < ROUNDS; round++) {
        double start = now();
        lhe_splitter_feed(splitter, run.data, run.size);
        while (must(lhe_splitter_next(splitter, 1 << 17, &piece, &err)))
            continue;
        split = fmin(split, now() - start);

        lhe_reader reader = lhe_reader_start(FORMAT_LHE, (rs_text){run.data, run.size}, 0, 1);
        start = now();
        for (size_t i = 0; i < count; i++)
            must(lhe_read(&reader, &events[i], &err));
        parse = fmin(parse, now() - start);

        out.size = lines = 0;
        for (size_t i = 0; i < count; i++) {
            imitate_decays(&events[i]);
            lines += events[i].particle_count;
        }
        start = now();
        for (size_t i = 0; i < count; i++)
            must(lhe_event_write(&events[i], &(lhe_event_edit){.factor = 0.0456}, &out, &err));
        print = fmin(print, now() - start);
    }
    double each = 1e6 / (double)count;
    printf("event text, microseconds an event (%zu bytes in, %zu particles and %zu bytes out)\n"
           "  split %.3f   parse %.3f   print %.3f\n",
           run.size / count, lines / count, out.size / count, split * each, parse * each,
           print * each);
    for (size_t i = 0; i < count; i++)
        lhe_event_free(&events[i]);
    free(events);
    lhe_splitter_destroy(splitter);
    rs_buffer_free(&file);
    rs_buffer_free(&run);
    rs_buffer_free(&out);
    return 0;
}
