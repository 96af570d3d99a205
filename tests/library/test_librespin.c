/* The public API, on one private daemon. */
#include <respin/respin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "support/check.h"

#define SAMPLE TEST_DATA "/tt.lhe.gz"

#define assert_done(call) assert_string_equal((call) == RESPIN_OK ? "" : respin_error_message(), "")

typedef struct {
    char text[1 << 20];
    size_t size;
} document;

static document input, expected, output;
static size_t header_size;
static respin_connection *connection;
static respin_request *request;

static void assert_fails(int rc, int code, const char *words)
{
    assert_int_equal(rc, code);
    if (!strstr(respin_error_message(), words))
        fail_msg("'%s' lacks '%s'", respin_error_message(), words);
}

static void load(document *d, const char *path)
{
    gzFile file = gzopen(path, "rb");
    assert_non_null(file);
    d->size = (size_t)gzread(file, d->text, sizeof d->text - 1);
    gzclose(file);
}

static void collect(const char *text, size_t size)
{
    assert_true(output.size + size < sizeof output.text);
    memcpy(output.text + output.size, text, size);
    output.size += size;
}

static size_t length_through(const char *text, const char *ending)
{
    const char *end = strstr(text, ending);
    return end ? (size_t)(end - text) + strlen(ending) : 0;
}

static int decay_the_file(void **state)
{
    (void)state;
    unsetenv("RESPIN_MODEL_PATH");
    unsetenv("RESPIN_DAEMON");
    load(&input, SAMPLE);
    header_size = length_through(input.text, "</init>\n");
    request = respin_request_new("decay");
    assert_done(respin_request_set_card(request, "card", "decay t > w+ b\ndecay t~ > w- b~\n"));
    respin_request_set_option(request, "BW_cut", "10");
    respin_request_set_seed(request, 3);
    assert_done(respin_connect_private(&connection, 2, NULL));
    char path[] = "/tmp/respin-library-XXXXXX.lhe.gz";
    close(mkstemps(path, (int)strlen(".lhe.gz")));
    assert_done(respin_run(connection, request, SAMPLE, path));
    load(&expected, path);
    return unlink(path);
}

static int disconnect(void **state)
{
    (void)state;
    respin_request_free(request);
    respin_disconnect(connection);
    return 0;
}

static respin_stream *open_stream(const respin_request *r)
{
    respin_stream *stream;
    assert_done(respin_stream_open(&stream, connection, r, input.text, header_size));
    output.size = 0;
    return stream;
}

static void finish_and_compare(respin_stream *stream)
{
    const char *text;
    size_t size;
    assert_done(respin_stream_finish(stream, &text, &size));
    collect(text, size);
    assert_fails(respin_stream_finish(stream, &text, &size), RESPIN_ERROR_INPUT, "has ended");
    respin_stream_close(stream);
    assert_int_equal(output.size, expected.size);
    assert_memory_equal(output.text, expected.text, expected.size);
}

static void single_events_give_the_bytes_of_the_file(void **state)
{
    (void)state;
    respin_stream *stream = open_stream(request);
    assert_null(respin_stream_header(stream, NULL));
    size_t length, size;
    for (const char *next = input.text + header_size; (length = length_through(next, "</event>"));
         next += length + 1) {
        const char *event;
        assert_done(respin_stream_event(stream, next, length, &event, &size));
        assert_int_equal(length_through(event, "</event>\n"), size);
        if (!output.size) {
            const char *header = respin_stream_header(stream, NULL);
            collect(header, strlen(header));
        }
        collect(event, size);
    }
    finish_and_compare(stream);
}

static void any_pieces_give_the_bytes_of_the_file(void **state)
{
    (void)state;
    for (size_t step = 97; step < 10 * input.size; step *= 100) {
        respin_stream *stream = open_stream(request);
        for (size_t at = header_size, size; at < input.size; at += step) {
            const char *text;
            assert_done(respin_stream_write(stream, input.text + at,
                                            input.size - at < step ? input.size - at : step, &text,
                                            &size));
            collect(text, size);
        }
        finish_and_compare(stream);
    }
}

static void the_summary_can_be_read(void **state)
{
    (void)state;
    double value;
    assert_done(respin_run(connection, request, SAMPLE, "/dev/null"));
    assert_non_null(strstr(respin_summary(connection), "\"seed\":3"));
    assert_done(respin_summary_number(connection, "bw_cut", &value));
    assert_near(value, 10, 0);
    assert_done(respin_summary_number(connection, "parents.1.width", &value));
    assert_near(value, 1.4915, 1e-12);
    assert_fails(respin_summary_number(connection, "parents.2.width", &value), RESPIN_ERROR_INPUT,
                 "parents.2.width");
    assert_fails(respin_run(connection, request, SAMPLE, "/dev/full"), RESPIN_ERROR_SYSTEM,
                 "space");
    assert_null(respin_summary(connection));
    const char *status;
    assert_done(respin_status(connection, &status));
    assert_non_null(strstr(status, "\"threads\":2"));
}

static void refuse_event(const respin_request *r, const char *event, size_t length,
                         const char *words)
{
    const char *text;
    size_t size;
    respin_stream *stream = open_stream(r);
    assert_fails(respin_stream_event(stream, event, length, &text, &size), RESPIN_ERROR_INPUT,
                 words);
    assert_int_equal(size, 0);
    respin_stream_close(stream);
}

static void the_connection_outlives_failed_and_cancelled_jobs(void **state)
{
    const char *first = input.text + header_size, *nonsense = "<event>\nnonsense\n</event>";
    size_t length = length_through(first, "</event>\n");
    refuse_event(request, first, length - 5, "not one whole");
    refuse_event(request, first, length + length_through(first + length, "</event>\n"), "not one");
    refuse_event(request, nonsense, strlen(nonsense), "event 1");

    respin_request *other = respin_request_new("decay");
    respin_request_add_decay(other, "t > w+ b");
    respin_request_set_seed(other, 1);
    respin_request_set_shard(other, 0, 2);
    refuse_event(other, first, length, "twice");
    assert_fails(respin_request_set_json(other, "basis", "krn"), RESPIN_ERROR_INPUT, "not JSON");
    assert_done(respin_request_set_card(other, "card", "set run_card absent.dat"));
    assert_fails(respin_run(connection, other, SAMPLE, "/dev/null"), RESPIN_ERROR_INPUT,
                 "absent.dat");
    respin_request_free(other);

    respin_stream *stream = open_stream(request), *second;
    assert_fails(respin_stream_open(&second, connection, request, input.text, header_size),
                 RESPIN_ERROR_INPUT, "open stream");
    respin_stream_close(stream);
    any_pieces_give_the_bytes_of_the_file(state);
}

static void a_closed_pipe_raises_no_signal(void **state)
{
    (void)state;
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    close(ends[0]);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[1]);
    assert_fails(respin_run(connection, request, SAMPLE, path), RESPIN_ERROR_SYSTEM,
                 "closed the pipe");
    close(ends[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(single_events_give_the_bytes_of_the_file),
        cmocka_unit_test(any_pieces_give_the_bytes_of_the_file),
        cmocka_unit_test(the_summary_can_be_read),
        cmocka_unit_test(the_connection_outlives_failed_and_cancelled_jobs),
        cmocka_unit_test(a_closed_pipe_raises_no_signal),
    };
    return cmocka_run_group_tests(tests, decay_the_file, disconnect);
}
