/* Decays events one at a time, as a generator would.
 *
 *     cc stream_events.c $(pkg-config --cflags --libs respin) -o stream_events
 *     zcat tt.lhe.gz | ./stream_events 1 't > w+ b' 't~ > w- b~' > decayed.lhe
 *
 * Standard input stands in for the generator: a real one would print its header and each event
 * into memory. */
#include <respin/respin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char text[1 << 22];

/* Fills `text` up to the line that holds `closing_tag`. Returns the length; 0 at the end. */
static size_t generate(const char *closing_tag)
{
    for (size_t size = 0; fgets(text + size, (int)(sizeof text - size), stdin);) {
        const char *line = text + size;
        size += strlen(line);
        if (strstr(line, closing_tag) || size + 1 == sizeof text)
            return size;
    }
    return 0;
}

static int decay_events(respin_stream *stream)
{
    const char *decayed;
    size_t size, decayed_size;
    for (long count = 0; (size = generate("</event>")) > 0; count++) {
        if (respin_stream_event(stream, text, size, &decayed, &decayed_size) != RESPIN_OK)
            return EXIT_FAILURE;
        if (count == 0)
            fputs(respin_stream_header(stream, NULL), stdout);
        fwrite(decayed, 1, decayed_size, stdout);
    }
    if (respin_stream_finish(stream, &decayed, &decayed_size) != RESPIN_OK)
        return EXIT_FAILURE;
    fwrite(decayed, 1, decayed_size, stdout);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: stream_events SEED DECAY_LINE... < in.lhe > out.lhe\n", stderr);
        return EXIT_FAILURE;
    }
    respin_request *request = respin_request_new("decay");
    respin_request_set_seed(request, strtoll(argv[1], NULL, 10));
    for (int i = 2; i < argc; i++)
        respin_request_add_decay(request, argv[i]);

    respin_connection *connection = NULL;
    respin_stream *stream = NULL;
    size_t header_size = generate("</init>");
    double cross_section;
    int status = EXIT_FAILURE;
    if (respin_connect(&connection, NULL) == RESPIN_OK &&
        respin_stream_open(&stream, connection, request, text, header_size) == RESPIN_OK &&
        decay_events(stream) == EXIT_SUCCESS &&
        respin_summary_number(connection, "cross_section.after", &cross_section) == RESPIN_OK) {
        fprintf(stderr, "cross section: %g pb\n", cross_section);
        status = fflush(stdout) == 0 && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
    } else {
        fprintf(stderr, "stream_events: %s\n", respin_error_message());
    }
    respin_stream_close(stream);
    respin_disconnect(connection);
    respin_request_free(request);
    return status;
}
