/* An event file to batches of columns, with the daemon's parser and no daemon. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/lib/batch.h"
#include "client/lib/files.h"
#include "client/lib/last_error.h"
#include "client/lib/source.h"
#include "proto/text/markup.h"
#include "proto/text/splitter.h"

enum {
    READ_STEP = 128 << 10 /* stays in the processor's cache until it is parsed */
};

struct respin_reader {
    source *input;
    atomic_bool cancelled;
    lhe_splitter *splitter;
    rs_buffer chunk, header;
    lhe_reader run; /* the events of the splitter's last piece */
    lhe_event event;
    named_weights weights;
    bool ended, told_of_ambiguity;
    rs_error failure; /* its code is set once reading has failed */
    RS_ARRAY(char *) warnings;
};

int respin_reader_open(respin_reader **out, const char *path)
{
    *out = NULL;
    source *input;
    int rc = source_open(&input, path, last_error());
    if (rc < 0)
        return rc;
    respin_reader *r = rs_alloc(1, sizeof *r);
    r->input = input;
    r->splitter = lhe_splitter_create();
    source_watch(input, &r->cancelled);
    *out = r;
    return 0;
}

/* Damage to a gzip stream is the cause worth naming, if there is any. */
static int blame_text(respin_reader *r, rs_error *err)
{
    rs_error damage;
    if (source_verify(r->input, &damage) != RS_EINPUT)
        return rs_fail_at(err, "%s", source_name(r->input));
    *err = damage;
    return RS_EINPUT;
}

static int next_piece(respin_reader *r, lhe_piece *piece, rs_error *err)
{
    int rc;
    while ((rc = lhe_splitter_next(r->splitter, READ_STEP, piece, err)) == 0) {
        r->chunk.size = 0;
        if ((rc = source_read(r->input, &r->chunk, READ_STEP, true, err)) < 0)
            return rc;
        lhe_splitter_feed(r->splitter, r->chunk.data, r->chunk.size);
        if (source_at_end(r->input))
            lhe_splitter_end(r->splitter);
    }
    return rc < 0 ? blame_text(r, err) : 0;
}

static int refuse_stray_particle(const lhe_piece *piece, rs_text text, rs_error *err)
{
    const char *stray = lhe_find_stray_particle(text);
    if (!stray)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "line %" PRIu64 ": particles stand outside any event; <event> and </event> are "
                   "missing",
                   piece->first_line + count_lines(piece->text.data, stray));
}

static int take_header(respin_reader *r, const lhe_piece *piece, rs_error *err)
{
    rs_buffer_append(&r->header, piece->text.data, piece->text.size);
    if (!piece->text.size)
        return 0;
    const char *start = piece->text.data, *end = text_end(piece->text);
    if (starts_with(skip_space(start, end), end, "HepMC::"))
        return rs_fail(err, RS_EINPUT, "this is HepMC; only Les Houches files are read as columns");
    const char *init_end = markup_find(start, end, "/init");
    if (init_end && refuse_stray_particle(piece, text_between(init_end, end), err) < 0)
        return RS_EINPUT;
    return named_weights_declare(&r->weights, piece->text, err);
}

static int take_trailer(respin_reader *r, const lhe_piece *piece, rs_error *err)
{
    r->ended = true;
    if (!markup_count(piece->text, "/LesHouchesEvents"))
        RS_PUSH(r->warnings, text_format("%s: </LesHouchesEvents> is missing; the file may have "
                                         "been cut short",
                                         source_name(r->input)));
    return refuse_stray_particle(piece, piece->text, err);
}

/* Returns 1 with r->event and its weights, or 0 at the end. */
static int next_event(respin_reader *r, rs_error *err)
{
    while (!r->ended) {
        int rc = lhe_read_with(les_houches_read, &r->run, &r->event, err);
        if (rc < 0 || (rc > 0 && named_weights_read(&r->weights, &r->event, err) < 0))
            return blame_text(r, err);
        if (rc > 0)
            return 1;
        lhe_piece piece;
        if ((rc = next_piece(r, &piece, err)) < 0)
            return rc;
        r->run = (lhe_reader){0};
        if (piece.kind == LHE_PIECE_EVENTS)
            r->run = lhe_reader_start(FORMAT_LHE, piece.text, piece.first_event, piece.first_line);
        else if ((piece.kind == LHE_PIECE_HEADER ? take_header : take_trailer)(r, &piece, err) < 0)
            return blame_text(r, err);
    }
    return 0;
}

int respin_reader_next(respin_reader *reader, size_t count, respin_batch **out)
{
    *out = NULL;
    respin_batch *batch = batch_create();
    while (!reader->failure.code && next_event(reader, &reader->failure) > 0) {
        batch_add(batch, &reader->event, &reader->weights);
        if (count && respin_batch_size(batch) >= count && reader->event.last_member)
            break;
    }
    if (reader->failure.code) {
        respin_batch_free(batch);
        *last_error() = reader->failure;
        return reader->failure.code;
    }
    if (reader->weights.ambiguous && !reader->told_of_ambiguity) {
        reader->told_of_ambiguity = true;
        RS_PUSH(reader->warnings,
                text_format("%s: an event has two values of the weight '%s'; the first is taken",
                            source_name(reader->input), reader->weights.ambiguous));
    }
    batch_finish(batch, &reader->weights);
    *out = batch;
    return 0;
}

const char *respin_reader_header(respin_reader *reader)
{
    return rs_buffer_string(&reader->header);
}

const char *respin_reader_warning(const respin_reader *reader, size_t index)
{
    return index < reader->warnings.count ? reader->warnings.items[index] : NULL;
}

void respin_reader_cancel(respin_reader *reader)
{
    reader->cancelled = true;
}

void respin_reader_close(respin_reader *reader)
{
    if (!reader)
        return;
    source_close(reader->input);
    lhe_splitter_destroy(reader->splitter);
    rs_buffer_free(&reader->chunk);
    rs_buffer_free(&reader->header);
    lhe_event_free(&reader->event);
    named_weights_free(&reader->weights);
    for (size_t i = 0; i < reader->warnings.count; i++)
        free(reader->warnings.items[i]);
    free((void *)reader->warnings.items);
    free(reader);
}
