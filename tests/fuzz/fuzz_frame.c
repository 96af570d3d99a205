/* What a client sends: the frame parser, the request's keys, and the secure layer before it. */
#include <stdint.h>
#include <stdlib.h>

#include "proto/wire/frame.h"
#include "proto/wire/secure.h"
#include "server/submission.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct {
    size_t frames, payload_bytes;
    int result;
} outcome;

static void read_keys(const frame_parser *parser)
{
    submission sub = {0};
    rs_error err;
    if (submission_add_file(&sub, parser->header, parser->payload_size, &err) < 0 ||
        submission_set_options(&sub, parser->header, &err) < 0)
        json_decref(frame_string(err.message));
    submission_clear(&sub);
}

static outcome parse_in_steps(rs_text stream, size_t step)
{
    frame_parser parser = {0};
    outcome seen = {0};
    rs_error err;
    for (size_t done = 0; done < stream.size && seen.result == 0; done += step) {
        rs_text input = {stream.data + done, stream.size - done < step ? stream.size - done : step};
        rs_text data;
        while ((seen.result = frame_parse(&parser, &input, &data, &err)) > 0) {
            if (seen.result == FRAME_BEGIN)
                read_keys(&parser);
            seen.frames += seen.result == FRAME_END;
            seen.payload_bytes += seen.result == FRAME_DATA ? data.size : 0;
        }
    }
    frame_parser_free(&parser);
    return seen;
}

/* A stranger's bytes must never come out as content. */
static void offer_to_handshake(rs_text stream)
{
    const secure_key key = {{1}};
    rs_buffer wire = {0}, plain = {0};
    rs_error err;
    secure *daemon = secure_create(&key, SECURE_DAEMON, &wire);
    secure_receive(daemon, stream, &plain, &wire, &err);
    if (secure_is_established(daemon) || plain.size)
        abort();
    secure_destroy(daemon);
    rs_buffer_free(&wire);
    rs_buffer_free(&plain);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rs_text stream = {(const char *)data, size};
    outcome whole = parse_in_steps(stream, size), cut = parse_in_steps(stream, 1 + size % 7);
    if (whole.result != cut.result || whole.frames != cut.frames ||
        whole.payload_bytes != cut.payload_bytes)
        abort();
    if (size && data[0] == 'R') /* as the greeting starts; making keys for every input is slow */
        offer_to_handshake(stream);
    return 0;
}
