/* A parameter card: parsed, applied to a model, written back and parsed again. */
#include <stdint.h>
#include <stdlib.h>

#include "model/load.h"
#include "model/slha/slha.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void write_back(const model *m, const slha_card *card, arena *memory)
{
    rs_buffer text = {0}, differences = {0};
    slha_card written;
    rs_error err;
    model_write_slha(m, &text);
    if (slha_parse(&written, (rs_text){text.data, text.size}, "written", memory, &err))
        abort();
    slha_differences(card, &written, &differences);
    rs_buffer_free(&differences);
    rs_buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static model_tables *tables;
    rs_error err;
    if (!tables && model_tables_builtin(&tables, "sm", &err))
        abort();
    model_card given = {"card", {(const char *)data, size}};
    model_settings settings = {.restriction = size % 2 ? "unknown" : NULL,
                               .card_count = 1,
                               .cards = &given,
                               .complex_mass_scheme = size % 3 == 0};
    arena memory = {0};
    slha_card card;
    model *m = NULL;
    if (slha_parse(&card, given.text, given.source, &memory, &err) == 0) {
        slha_convert_to_version_2(&card, &memory);
        if (model_create(&m, tables, &settings, &err) == 0)
            write_back(m, &card, &memory);
    }
    model_free(m);
    arena_free(&memory);
    return 0;
}
