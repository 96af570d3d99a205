#include "server/session.h"

#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "proto/wire/frame.h"
#include "proto/wire/protocol.h"
#include "server/status.h"

enum {
    /* What a client may hold however full request_memory is, so that ordinary jobs always run. */
    FREE_ALLOWANCE = 2 << 20,
};

typedef struct {
    const char *type;
    bool belongs_to_job; /* so it waits while a job whose input has ended is still running */
    int (*begin)(session *s, rs_error *err);
    void (*take_payload)(session *s, rs_text data); /* NULL if there must be none */
} frame_rule;

struct session {
    server *server;
    connection *client;
    frame_parser parser;
    const frame_rule *rule; /* of the frame being read */
    bool frame_is_waiting;  /* its line is read, but not yet acted on */
    bool was_greeted, last_job_failed;
    submission request;
    pipeline *job;
    size_t held_bytes; /* this session's part of the server's */
};

static int out_of_turn(const session *s, const char *when, rs_error *err)
{
    return rs_fail(err, RS_ESYSTEM, "a frame of type \"%s\" came %s", s->rule->type, when);
}

static int begin_hello(session *s, rs_error *err)
{
    if (s->was_greeted)
        return out_of_turn(s, "a second time", err);
    json_int_t version = json_integer_value(json_object_get(s->parser.header, "protocol"));
    if (version != PROTOCOL_VERSION)
        return rs_fail(err, RS_ESYSTEM, "the client speaks protocol %lld, but respind %s speaks %d",
                       version, RESPIN_VERSION, PROTOCOL_VERSION);
    s->was_greeted = true;
    connection_send(s->client,
                    json_pack("{ss si ss si}", "type", "hello", "protocol", PROTOCOL_VERSION,
                              "version", RESPIN_VERSION, "threads", (int)s->server->limits.threads),
                    NULL);
    return 0;
}

static int begin_request(session *s, rs_error *err)
{
    if (s->job)
        return out_of_turn(s, "before the running job's \"end\"", err);
    if (s->server->is_draining)
        return rs_fail(err, RS_ESYSTEM, "the daemon is shutting down");
    s->last_job_failed = false;
    return 0;
}

static int begin_file(session *s, rs_error *err)
{
    int rc = begin_request(s, err);
    return rc < 0 ? rc
                  : submission_add_file(&s->request, s->parser.header, s->parser.payload_size, err);
}

static void take_file(session *s, rs_text data)
{
    submission_add_content(&s->request, data);
}

static int begin_open(session *s, rs_error *err)
{
    int rc = begin_request(s, err);
    if (rc < 0)
        return rc;
    if (submission_set_options(&s->request, s->parser.header, err) == 0) {
        s->job = pipeline_start(s->server, s->client, &s->request);
        return 0;
    }
    connection_send_error(s->client, err);
    submission_clear(&s->request);
    s->last_job_failed = true;
    return 0;
}

static int begin_chunk(session *s, rs_error *err)
{
    return s->job || s->last_job_failed ? 0 : out_of_turn(s, "outside a job", err);
}

static void take_chunk(session *s, rs_text data)
{
    if (s->job)
        pipeline_feed(s->job, data);
}

static int begin_end(session *s, rs_error *err)
{
    if (s->job)
        pipeline_end_input(s->job);
    return begin_chunk(s, err);
}

static int begin_cancel(session *s, rs_error *err)
{
    submission_clear(&s->request);
    rs_error_set(err, RS_ESYSTEM, "the job was cancelled");
    if (s->job)
        pipeline_fail(s->job, err);
    return 0;
}

static int begin_status(session *s, rs_error *err)
{
    (void)err;
    connection_send(s->client,
                    json_pack("{ss so}", "type", "status", "status", status_describe(s->server)),
                    NULL);
    return 0;
}

static const frame_rule RULES[] = {
    {"chunk", true, begin_chunk, take_chunk}, {"hello", false, begin_hello, NULL},
    {"file", true, begin_file, take_file},    {"open", true, begin_open, NULL},
    {"end", true, begin_end, NULL},           {"cancel", false, begin_cancel, NULL},
    {"status", false, begin_status, NULL},
};

static int recognise_frame(session *s, rs_error *err)
{
    s->rule = NULL;
    for (size_t i = 0; i < RS_COUNT(RULES) && !s->rule; i++)
        if (strcmp(RULES[i].type, s->parser.type) == 0)
            s->rule = &RULES[i];
    if (!s->rule)
        return rs_fail(err, RS_ESYSTEM, "unknown frame type \"%s\"", s->parser.type);
    if (!s->was_greeted && s->rule->begin != begin_hello)
        return out_of_turn(s, "before \"hello\"", err);
    if (s->parser.payload_size && !s->rule->take_payload)
        return out_of_turn(s, "with a payload", err);
    s->frame_is_waiting = true;
    return 0;
}

static int account_for_memory(session *s, rs_error *err)
{
    size_t before = s->held_bytes;
    s->held_bytes = s->job ? pipeline_held_bytes(s->job) : s->request.file_bytes;
    s->server->held_bytes += s->held_bytes - before;
    if (s->held_bytes <= before || s->held_bytes <= FREE_ALLOWANCE ||
        s->server->held_bytes <= s->server->limits.request_memory)
        return 0;
    return rs_fail(err, RS_ESYSTEM,
                   "the files and banners of the daemon's clients pass its request_memory of %zu "
                   "MiB; try later, or use --private",
                   (size_t)s->server->limits.request_memory >> 20);
}

static void advance_job(session *s)
{
    if (!s->job)
        return;
    pipeline_outcome outcome = pipeline_advance(s->job);
    if (outcome == PIPELINE_RUNNING)
        return;
    s->last_job_failed = outcome == PIPELINE_FAILED;
    pipeline_release(s->job);
    s->job = NULL;
}

/* Returns 1 if it got further, 0 if it must wait. */
static int take_input(session *s, rs_text *input, rs_error *err)
{
    if (connection_is_congested(s->client))
        return 0;
    if (s->frame_is_waiting) {
        if (s->rule->belongs_to_job && s->job && pipeline_input_has_ended(s->job))
            return 0;
        s->frame_is_waiting = false;
        int rc = s->rule->begin(s, err);
        return rc < 0 ? rc : 1;
    }
    if (s->parser.remaining && s->job && !pipeline_can_take_input(s->job))
        return 0;
    rs_text data;
    int event = frame_parse(&s->parser, input, &data, err);
    if (event == FRAME_BEGIN && recognise_frame(s, err) < 0)
        return RS_ESYSTEM;
    if (event == FRAME_DATA)
        s->rule->take_payload(s, data);
    return event < 0 ? event : event != FRAME_STARVED;
}

int session_advance(session *s, rs_text *input, rs_error *err)
{
    int rc;
    do {
        advance_job(s);
        rc = account_for_memory(s, err);
        if (rc == 0)
            rc = take_input(s, input, err);
    } while (rc > 0);
    return rc;
}

session *session_create(server *srv, connection *client)
{
    session *s = rs_alloc(1, sizeof *s);
    s->server = srv;
    s->client = client;
    return s;
}

pipeline *session_job(const session *s)
{
    return s->job;
}

bool session_was_greeted(const session *s)
{
    return s->was_greeted;
}

bool session_awaits_client(const session *s)
{
    return !connection_is_congested(s->client) && !(s->job && pipeline_input_has_ended(s->job));
}

bool session_is_midway(const session *s)
{
    return s->job || frame_parser_is_midway(&s->parser);
}

void session_destroy(session *s)
{
    if (!s)
        return;
    if (s->job)
        pipeline_release(s->job);
    s->server->held_bytes -= s->held_bytes;
    submission_clear(&s->request);
    frame_parser_free(&s->parser);
    free(s);
}
