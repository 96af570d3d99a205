/* Parameter cards as people and programs write them. */
#include <stdlib.h>
#include <string.h>

#include "model/slha/slha.h"
#include "proto/support/alloc.h"
#include "support/check.h"

static arena memory;

static slha_card parsed(const char *text)
{
    slha_card card;
    rs_error err;
    assert_ok(slha_parse(&card, rs_text_of(text), "card", &memory, &err), &err);
    return card;
}

static double value_of(const slha_card *card, slha_key key)
{
    const slha_entry *entry = slha_find(card, &key);
    assert_true(entry && !entry->text);
    return entry ? entry->value : 0;
}

static void spellings_of_one_mass_agree(void **state)
{
    (void)state;
    static const char *const cards[] = {
        "Block MASS\n 6 172.5\n",
        "\xef\xbb\xbf# title\r\nBLOCK mass # masses\r\n\t6\t1.725D+02#MT\r\n",
        "<slha>\nblock Mass Q= 9.1E+01\r  +6\xc2\xa0+.1725e3\r</slha>",
        "Block mass\n6 100\nBlock QNUMBERS 6\n6 1\nBlock mass\n6 172.5\nXSECTION 1 2212\n6 2\n",
        "Block SPINFO\n1 SoftSUSY 4\nDECAY 6 1.5\n NaN 2 5 24\nBlock mass\n6 1.725+002\x1a",
    };
    for (size_t i = 0; i < RS_COUNT(cards); i++) {
        slha_card card = parsed(cards[i]);
        assert_near(value_of(&card, (slha_key){"mass", 1, {6}}), 172.5, 0);
    }
    static const char utf16[] = "\xff\xfe"
                                "D\0E\0C\0A\0Y\0 \0"
                                "6\0 \0"
                                "2\0";
    slha_card card;
    rs_error err;
    assert_ok(slha_parse(&card, (rs_text){utf16, sizeof utf16 - 1}, "card", &memory, &err), &err);
    assert_near(value_of(&card, (slha_key){"decay", 1, {6}}), 2, 0);
}

static void widths_tables_and_matrices_are_read(void **state)
{
    (void)state;
    slha_card card = parsed("Block nmix\n 1 2 -0.5\n 1 2 0.25\nBlock alpha\n -0.11\n"
                            "DECAY 6 1.5\n 0.9 2 5 24 # b w\n 0.1 3 5 -11 12\nDECAY 25 Auto@NLO\n");
    assert_near(value_of(&card, (slha_key){"nmix", 2, {1, 2}}), 0.25, 0);
    assert_near(value_of(&card, (slha_key){.block = "alpha"}), -0.11, 0);
    assert_int_equal(card.repeat_count, 1);
    assert_true(slha_find(&card, &(slha_key){"decay", 1, {25}})->is_auto);
    assert_int_equal(card.branching_count, 2);
    assert_int_equal(card.branchings[1].daughter_count, 3);
    assert_int_equal(card.branchings[1].daughters[1], -11);
}

static void broken_cards_name_their_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"\n6 173\n", "card, line 2: expected BLOCK or DECAY"},
        {"Block\n", "line 1: a block without a name"},
        {"DECAY t 1.5\n", "line 1: expected DECAY, a particle code"},
        {"DECAY 6 1.5\n 25 125.0\n", "line 2: expected a branching ratio"},
    };
    slha_card card;
    rs_error err;
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_refused(slha_parse(&card, rs_text_of(cases[i][0]), "card", &memory, &err), &err,
                       cases[i][1]);
    char *huge = rs_alloc(SLHA_MAX_BYTES + 1, 1);
    int rc = slha_parse(&card, (rs_text){huge, SLHA_MAX_BYTES + 1}, "card", &memory, &err);
    free(huge);
    assert_refused(rc, &err, "limit of 16 MiB");
}

static void cards_differ_beyond_rounding_only(void **state)
{
    (void)state;
    slha_card first = parsed("Block mass\n6 173\n24 80.41900\n25 125\nDECAY 6 Auto\n");
    slha_card second = parsed("Block mass\n6 172.5\n24 80.41900244\n5 4.7\nDECAY 6 1.5\n");
    rs_buffer text = {0};
    assert_int_equal(slha_differences(&first, &second, &text), 1);
    assert_string_equal(rs_buffer_string(&text), "mass 6 (173 and 172.5)");
    rs_buffer_free(&text);
}

static void a_version_1_spectrum_is_converted(void **state)
{
    (void)state;
    slha_card card =
        parsed("Block stopmix\n1 1 0.6\n1 2 0.8\n2 1 -0.8\n2 2 0.6\nBlock msoft\n46 400\n"
               "Block au\n3 3 -500\nBlock yu\n3 3 0.9\n");
    assert_true(slha_convert_to_version_2(&card, &memory));
    assert_near(value_of(&card, (slha_key){"usqmix", 2, {6, 3}}), -0.8, 0);
    assert_near(value_of(&card, (slha_key){"msu2", 2, {3, 3}}), 160000, 0);
    assert_near(value_of(&card, (slha_key){"tu", 2, {3, 3}}), -450, 1e-12);
    assert_false(slha_convert_to_version_2(&card, &memory));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_of_one_mass_agree),
        cmocka_unit_test(widths_tables_and_matrices_are_read),
        cmocka_unit_test(broken_cards_name_their_line),
        cmocka_unit_test(cards_differ_beyond_rounding_only),
        cmocka_unit_test(a_version_1_spectrum_is_converted),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    arena_free(&memory);
    return failed;
}
