/* A UFO directory, as support/model_text.h packs it. */
#include <stdint.h>

#include "support/model_text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    model_tables *tables;
    model *m;
    rs_error err;
    if (!size || model_text_parse(&tables, (rs_text){(const char *)data, size}, &err))
        return 0;
    if (model_create(&m, tables, &(model_settings){.complex_mass_scheme = size % 2}, &err) == 0) {
        rs_buffer card = {0};
        double width;
        model_text_exercise(m, &err);
        model_write_slha(m, &card);
        if (m->particle_count > 2)
            model_tabulated_width(m, 0, 1, 2, &width);
        rs_buffer_free(&card);
        model_free(m);
    }
    model_tables_free(tables);
    return 0;
}
