#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/exchange.h"
#include "client/lib/last_error.h"
#include "client/lib/request.h"
#include "proto/support/alloc.h"

struct respin_stream {
    exchange job;
    enum {
        UNUSED,
        BY_EVENTS,
        BY_BYTES
    } use;
    bool gzip;
    rs_buffer header, output, event;
};

static void end_line(rs_buffer *text)
{
    if (text->size && text->data[text->size - 1] != '\n')
        rs_buffer_puts(text, "\n");
}

int respin_stream_open(respin_stream **out, respin_connection *connection,
                       const respin_request *request, const char *header, size_t size)
{
    respin_stream *s = rs_alloc(1, sizeof *s);
    const json_t *gzip = json_object_get(request->keys, "gzip");
    s->gzip = gzip && !json_is_false(gzip);
    rs_buffer_append(&s->event, header, size);
    end_line(&s->event);
    int rc = exchange_begin(&s->job, connection, request, (rs_text){s->event.data, s->event.size},
                            json_pack("{ss}", "input", "the stream"), last_error());
    if (rc < 0)
        respin_stream_close(s);
    *out = rc < 0 ? NULL : s;
    return rc;
}

/* Returns 1 after a frame, 0 if none came, or a negative code. */
static int collect(respin_stream *s, int timeout_ms, rs_error *err)
{
    link_frame frame;
    int rc = exchange_receive(&s->job, &frame, timeout_ms, err);
    if (s->job.survey) {
        exchange_cancel(&s->job);
        return rs_fail(err, RS_EINPUT,
                       "this job must read its input twice, which a stream cannot do: give process "
                       "lines under which all events decay alike, or use respin_run() on a FIFO");
    }
    if (rc > 0 && frame_is(&frame, "chunk"))
        rs_buffer_append(s->use == BY_EVENTS && !s->job.events ? &s->header : &s->output,
                         frame.payload.data, frame.payload.size);
    return rc;
}

static int begin_call(respin_stream *s, rs_error *err)
{
    s->output.size = 0;
    return s->job.running ? 0 : rs_fail(err, RS_EINPUT, "the stream has ended");
}

static int end_call(respin_stream *s, int rc, const char **output, size_t *size)
{
    if (rc < 0) {
        s->output.size = 0;
        exchange_cancel(&s->job);
    }
    *output = rs_buffer_string(&s->output);
    *size = s->output.size;
    return rc < 0 ? rc : 0;
}

/* The daemon answers when an element is complete, so anything else would be awaited for ever. */
static bool is_one_element(const char *text)
{
    text += strspn(text, " \t\r\n");
    bool group = strncasecmp(text, "<eventgroup", strlen("<eventgroup")) == 0;
    const char *opening = group ? "<eventgroup" : "<event";
    const char *closing = group ? "</eventgroup>" : "</event>";
    if (strncasecmp(text, opening, strlen(opening)) != 0)
        return false;
    char next = text[strlen(opening)];
    const char *end = strcasestr(text, closing);
    if (!end || (next != '>' && !isspace((unsigned char)next)))
        return false;
    end += strlen(closing);
    return !end[strspn(end, " \t\r\n")];
}

static int send_event(respin_stream *s, rs_text event, rs_error *err)
{
    if (s->use == BY_BYTES || s->gzip)
        return rs_fail(err, RS_EINPUT, "single events cannot follow %s",
                       s->gzip ? "a request for gzip" : "respin_stream_write()");
    s->use = BY_EVENTS;
    s->event.size = 0;
    rs_buffer_append(&s->event, event.data, event.size);
    end_line(&s->event);
    const char *text = rs_buffer_string(&s->event);
    if (strlen(text) != s->event.size || !is_one_element(text))
        return rs_fail(err, RS_EINPUT,
                       "event %llu is not one whole <event> or <eventgroup> element",
                       (unsigned long long)s->job.events + 1);
    exchange_send(&s->job, (rs_text){text, s->event.size});
    return 0;
}

int respin_stream_event(respin_stream *stream, const char *event, size_t size, const char **result,
                        size_t *result_size)
{
    rs_error *err = last_error();
    uint64_t done = stream->job.events;
    int rc = begin_call(stream, err);
    if (rc == 0)
        rc = send_event(stream, (rs_text){event, size}, err);
    while (rc >= 0 && stream->job.running && stream->job.events == done)
        rc = collect(stream, -1, err);
    return end_call(stream, rc, result, result_size);
}

const char *respin_stream_header(respin_stream *stream, size_t *size)
{
    bool ready = stream->use == BY_EVENTS && stream->job.events;
    if (size)
        *size = ready ? stream->header.size : 0;
    return ready ? rs_buffer_string(&stream->header) : NULL;
}

int respin_stream_write(respin_stream *stream, const char *text, size_t size, const char **output,
                        size_t *output_size)
{
    rs_error *err = last_error();
    int rc = begin_call(stream, err);
    if (rc == 0 && stream->use == BY_EVENTS)
        rc = rs_fail(err, RS_EINPUT, "respin_stream_write() cannot follow single events");
    if (rc == 0) {
        stream->use = BY_BYTES;
        exchange_send(&stream->job, (rs_text){text, size});
        do
            rc = collect(stream, exchange_has_backlog(&stream->job) ? -1 : 0, err);
        while (rc >= 0 && stream->job.running && (rc > 0 || exchange_has_backlog(&stream->job)));
    }
    return end_call(stream, rc, output, output_size);
}

int respin_stream_finish(respin_stream *stream, const char **output, size_t *output_size)
{
    rs_error *err = last_error();
    int rc = begin_call(stream, err);
    if (rc == 0 && stream->use != BY_BYTES)
        exchange_send(&stream->job, rs_text_of("</LesHouchesEvents>\n"));
    if (rc == 0)
        exchange_send_end(&stream->job);
    while (rc >= 0 && stream->job.running)
        rc = collect(stream, -1, err);
    return end_call(stream, rc, output, output_size);
}

void respin_stream_close(respin_stream *stream)
{
    if (!stream)
        return;
    exchange_cancel(&stream->job);
    rs_buffer_free(&stream->header);
    rs_buffer_free(&stream->output);
    rs_buffer_free(&stream->event);
    free(stream);
}
