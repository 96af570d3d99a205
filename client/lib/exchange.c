#include "client/lib/exchange.h"

#include "client/lib/opening.h"

uint64_t frame_count(const link_frame *frame, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(frame->header, key));
}

static void send_frame(exchange *x, const char *type, rs_text payload)
{
    link_send(x->connection->link, json_pack("{ss}", "type", type), payload);
}

int exchange_begin(exchange *x, respin_connection *c, const respin_request *r, rs_text start,
                   json_t *defaults, rs_error *err)
{
    *x = (exchange){.connection = c};
    json_decref(c->summary);
    c->summary = NULL;
    int rc = connection_make_ready(c, err);
    if (rc < 0) {
        json_decref(defaults);
        return rc;
    }
    rc = opening_send(c->link, r, start, defaults, err);
    if (rc < 0)
        return rc;
    x->running = c->busy = true;
    exchange_send(x, start);
    return 0;
}

void exchange_send(exchange *x, rs_text text)
{
    for (size_t sent = 0; sent < text.size; sent += EXCHANGE_CHUNK_SIZE) {
        size_t left = text.size - sent;
        send_frame(
            x, "chunk",
            (rs_text){text.data + sent, left < EXCHANGE_CHUNK_SIZE ? left : EXCHANGE_CHUNK_SIZE});
    }
    x->bytes_sent += text.size;
}

void exchange_send_end(exchange *x)
{
    send_frame(x, "end", (rs_text){0});
}

bool exchange_has_backlog(const exchange *x)
{
    return link_backlog(x->connection->link) > 0;
}

int exchange_receive(exchange *x, link_frame *frame, int timeout_ms, rs_error *err)
{
    respin_connection *c = x->connection;
    int rc = connection_receive(c, frame, timeout_ms, err);
    if (rc < 0)
        x->running = false;
    if (rc <= 0)
        return rc;
    if (frame_is(frame, "chunk")) {
        x->events = frame_count(frame, "events");
    } else if (frame_is(frame, "opened")) {
        x->opened = true;
        x->survey = json_is_true(json_object_get(frame->header, "survey"));
    } else if (frame_is(frame, "summary")) {
        c->summary = json_incref(json_object_get(frame->header, "summary"));
        x->running = c->busy = false;
    }
    return 1;
}

void exchange_cancel(exchange *x)
{
    if (!x->running)
        return;
    send_frame(x, "cancel", (rs_text){0});
    x->running = x->connection->busy = false;
    x->connection->cancelled = true;
}
