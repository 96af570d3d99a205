#include "support/event_text.h"

#include "proto/text/splitter.h"

typedef struct {
    const event_copy_plan *plan;
    lhe_banner banner;
    lhe_event event;
    arena memory;
    rs_buffer *out;
    rs_error *err;
} copier;

static int copy_piece(copier *c, const lhe_piece *piece)
{
    if (piece->kind == LHE_PIECE_TRAILER) {
        lhe_trailer_write(&c->banner, piece->text, c->out);
        return 0;
    }
    if (piece->kind == LHE_PIECE_HEADER) {
        if (lhe_banner_read(&c->banner, piece->text, &c->memory, c->err))
            return RS_EINPUT;
        lhe_banner_write(&c->banner, &c->plan->banner, c->out);
        return 0;
    }
    lhe_reader reader =
        lhe_reader_start(c->banner.format, piece->text, piece->first_event, piece->first_line);
    int rc;
    while ((rc = lhe_read(&reader, &c->event, c->err)) > 0) {
        if (c->plan->visit && !c->plan->visit(&c->banner, &c->event))
            lhe_event_skip(&c->event, c->out);
        else if (lhe_event_write(&c->event, &c->plan->event, c->out, c->err))
            return RS_EINPUT;
    }
    if (!rc && reader.index != piece->first_event + piece->event_count)
        return rs_fail(c->err, RS_ESYSTEM, "the splitter and the reader count events differently");
    return rc;
}

int event_text_copy(rs_text input, const event_copy_plan *plan, rs_buffer *out, rs_error *err)
{
    copier c = {.plan = plan, .out = out, .err = err};
    lhe_splitter *splitter = lhe_splitter_create();
    int rc = 0;
    for (size_t fed = 0, size = 1; !rc && size; fed += size) {
        size = input.size - fed;
        size = plan->feed_bytes && plan->feed_bytes < size ? plan->feed_bytes : size;
        if (size)
            lhe_splitter_feed(splitter, input.data + fed, size);
        else
            lhe_splitter_end(splitter);
        lhe_piece piece;
        while (!rc && (rc = lhe_splitter_next(splitter, plan->run_bytes, &piece, err)) > 0)
            rc = copy_piece(&c, &piece);
    }
    lhe_splitter_destroy(splitter);
    lhe_event_free(&c.event);
    arena_free(&c.memory);
    return rc;
}

void event_text_split_particle(lhe_event *event, size_t position, int first_pdg, int second_pdg)
{
    event->particles[position - 1].status = STATUS_DECAYED;
    lhe_particle half = event->particles[position - 1];
    half.status = STATUS_FINAL;
    half.mothers[0] = half.mothers[1] = (int)position;
    half.momentum = vec4_scale(half.momentum, 0.5);
    half.mass /= 2;
    half.lifetime = 0;
    half.pdg = first_pdg;
    *lhe_event_append(event) = half;
    half.pdg = second_pdg;
    half.colours[0] = half.colours[1] = 0;
    *lhe_event_append(event) = half;
}
