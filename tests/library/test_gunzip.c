/* The client's inflater against zlib's deflater, with the stream cut everywhere. */
#include <string.h>
#include <zlib.h>

#include "proto/gzip/gunzip.h"
#include "support/check.h"

static rs_buffer text, packed;
static size_t member_ends[4];

/* With every optional field, since a header cut inside one is the hard case. */
static void add_member(size_t from, size_t to, int level)
{
    z_stream z = {.next_in = (Bytef *)text.data + from, .avail_in = (uInt)(to - from)};
    gz_header header = {.name = (Bytef *)"events.lhe",
                        .comment = (Bytef *)"a comment",
                        .extra = (Bytef *)"BC\2\0ab",
                        .extra_len = 6,
                        .hcrc = level == 9};
    deflateInit2(&z, level, Z_DEFLATED, 15 + 16, 8, Z_DEFAULT_STRATEGY);
    deflateSetHeader(&z, &header);
    z.avail_out = z.avail_in + 1000;
    z.next_out = (Bytef *)rs_buffer_reserve(&packed, z.avail_out);
    assert_int_equal(deflate(&z, Z_FINISH), Z_STREAM_END);
    packed.size += z.total_out;
    deflateEnd(&z);
}

static int make_stream(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 400; i++)
        rs_buffer_printf(&text, "<event> %u </event>\n", i * i * 2654435761U);
    const size_t cuts[] = {0, 100, 100, 3000, text.size};
    const int levels[] = {0, 6, 1, 9};
    for (size_t i = 0; i < 4; i++) {
        add_member(cuts[i], cuts[i + 1], levels[i]);
        member_ends[i] = packed.size;
    }
    return 0;
}

/* Returns whether the stream was accepted as whole. */
static bool inflate_in_steps(rs_text stream, size_t step, size_t room, rs_buffer *out)
{
    gunzip *g = gunzip_create();
    rs_error err;
    int rc = 0;
    out->size = 0;
    for (size_t at = 0; at < stream.size && rc == 0; at += step) {
        rs_text in = {stream.data + at, stream.size - at < step ? stream.size - at : step};
        size_t written;
        do {
            rc = gunzip_run(g, &in, rs_buffer_reserve(out, room), room, &written, &err);
            out->size += written;
        } while (rc == 0 && written);
        assert_true(rc < 0 || in.size == 0);
    }
    bool whole = rc == 0 && gunzip_is_whole(g);
    gunzip_destroy(g);
    return whole;
}

static bool is_the_text(const rs_buffer *out)
{
    return out->size == text.size && memcmp(out->data, text.data, text.size) == 0;
}

static void any_cutting_gives_the_text(void **state)
{
    (void)state;
    rs_buffer out = {0};
    for (size_t step = 1; step < 2 * packed.size; step += 1 + step / 16) {
        for (size_t room = 1; room < 100000; room *= 17) {
            assert_true(inflate_in_steps((rs_text){packed.data, packed.size}, step, room, &out));
            assert_true(is_the_text(&out));
        }
    }
    rs_buffer_free(&out);
}

static void a_stream_is_whole_only_at_the_end_of_a_member(void **state)
{
    (void)state;
    rs_buffer out = {0};
    for (size_t size = 1, member = 0; size <= packed.size; size++) {
        bool at_end = size == member_ends[member];
        assert_int_equal(inflate_in_steps((rs_text){packed.data, size}, 1000, 4096, &out), at_end);
        member += at_end;
    }
    rs_buffer_free(&out);
}

static void no_flipped_bit_changes_the_text_unnoticed(void **state)
{
    (void)state;
    rs_buffer out = {0};
    unsigned char *bytes = (unsigned char *)packed.data;
    for (size_t at = 0; at < packed.size; at++) {
        bytes[at] ^= (unsigned char)(1 << at % 8);
        bool whole = inflate_in_steps((rs_text){packed.data, packed.size}, 1000, 4096, &out);
        bytes[at] ^= (unsigned char)(1 << at % 8);
        assert_true(!whole || is_the_text(&out));
    }
    rs_buffer_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_cutting_gives_the_text),
        cmocka_unit_test(a_stream_is_whole_only_at_the_end_of_a_member),
        cmocka_unit_test(no_flipped_bit_changes_the_text_unnoticed),
    };
    return cmocka_run_group_tests(tests, make_stream, NULL);
}
