/* The secure layer: two ends in memory, with the test as the wire between them. */
#include <string.h>

#include "proto/wire/secure.h"
#include "support/check.h"

static const secure_key KEY = {{1, 2, 3}}, OTHER_KEY = {{1, 2, 4}};
static const char MESSAGE[] = "{\"type\":\"hello\",\"protocol\":1}\n";

typedef struct {
    secure *cipher;
    rs_buffer wire, plain; /* all that it has sent, and understood */
    size_t delivered;      /* of `wire` */
    rs_error err;
} party;

static party join(const secure_key *key, secure_role role)
{
    party p = {0};
    p.cipher = secure_create(key, role, &p.wire);
    return p;
}

static void part(party *p)
{
    secure_destroy(p->cipher);
    rs_buffer_free(&p->wire);
    rs_buffer_free(&p->plain);
}

static int deliver(party *from, party *to, size_t step)
{
    int rc = 0;
    while (rc == 0 && from->delivered < from->wire.size) {
        size_t left = from->wire.size - from->delivered;
        rs_text bytes = {from->wire.data + from->delivered, left < step ? left : step};
        from->delivered += bytes.size;
        rc = secure_receive(to->cipher, bytes, &to->plain, &to->wire, &to->err);
    }
    return rc;
}

static void shake_hands(party *client, party *daemon)
{
    *client = join(&KEY, SECURE_CLIENT);
    *daemon = join(&KEY, SECURE_DAEMON);
    assert_ok(deliver(client, daemon, 1), &daemon->err);
    assert_false(secure_is_established(daemon->cipher));
    assert_ok(deliver(daemon, client, 1), &client->err);
    assert_ok(deliver(client, daemon, 1), &daemon->err);
    assert_true(secure_is_established(client->cipher) && secure_is_established(daemon->cipher));
}

static void content_arrives_whole_and_hidden(void **state)
{
    (void)state;
    party client, daemon;
    shake_hands(&client, &daemon);
    rs_buffer text = {0};
    while (text.size < 200000)
        rs_buffer_puts(&text, MESSAGE);
    party *ends[] = {&client, &daemon};
    for (size_t i = 0; i < 2; i++) {
        party *from = ends[i], *to = ends[1 - i];
        secure_seal(from->cipher, (rs_text){text.data, text.size}, &from->wire);
        assert_null(memmem(from->wire.data, from->wire.size, "protocol", 8));
        assert_ok(deliver(from, to, 4099), &to->err);
        assert_int_equal(to->plain.size, text.size);
        assert_memory_equal(to->plain.data, text.data, text.size);
    }
    rs_buffer_free(&text);
    part(&client);
    part(&daemon);
}

static void both_ends_notice_different_keys(void **state)
{
    (void)state;
    party client = join(&OTHER_KEY, SECURE_CLIENT), daemon = join(&KEY, SECURE_DAEMON);
    assert_ok(deliver(&client, &daemon, 100), &daemon.err);
    assert_true(deliver(&daemon, &client, 100) < 0);
    assert_true(deliver(&client, &daemon, 100) < 0);
    assert_non_null(strstr(client.err.message, "different keys"));
    assert_false(secure_is_established(client.cipher) || secure_is_established(daemon.cipher));
    part(&client);
    part(&daemon);
}

static void no_altered_byte_gets_through(void **state)
{
    (void)state;
    for (size_t place = 0; place < sizeof MESSAGE + 20; place++) {
        party client, daemon;
        shake_hands(&client, &daemon);
        secure_seal(client.cipher, rs_text_of(MESSAGE), &client.wire);
        assert_true(client.delivered + place < client.wire.size);
        client.wire.data[client.delivered + place] ^= 2;
        deliver(&client, &daemon, 100);
        assert_int_equal(daemon.plain.size, 0);
        part(&client);
        part(&daemon);
    }
}

static void replays_are_refused(void **state)
{
    (void)state;
    party client, daemon, later = join(&KEY, SECURE_DAEMON);
    shake_hands(&client, &daemon);
    size_t record = client.wire.size;
    secure_seal(client.cipher, rs_text_of(MESSAGE), &client.wire);
    assert_ok(deliver(&client, &daemon, 100), &daemon.err);

    client.delivered = record;
    assert_true(deliver(&client, &daemon, 100) < 0);
    assert_int_equal(daemon.plain.size, strlen(MESSAGE));

    client.delivered = 0;
    assert_true(deliver(&client, &later, 100) < 0);
    assert_false(secure_is_established(later.cipher));
    part(&client);
    part(&daemon);
    part(&later);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(content_arrives_whole_and_hidden),
        cmocka_unit_test(both_ends_notice_different_keys),
        cmocka_unit_test(no_altered_byte_gets_through),
        cmocka_unit_test(replays_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
