/* The input is read as the text of an alternative weight, and escaped as the report would. */
#include <stdlib.h>
#include <string.h>

#include "card/weight_spec.h"
#include "report/html.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena memory = {0};
    const char *text = arena_strndup(&memory, (const char *)data, size);
    weight_spec spec;
    rs_error err;
    if (weight_spec_parse(&spec, text, &memory, &err) == 0 && strpbrk(spec.id, "<>&\"' "))
        abort();

    rs_buffer escaped = {0};
    markup_text(&escaped, text);
    if (strpbrk(rs_buffer_string(&escaped), "<>\"'"))
        abort();
    rs_buffer_free(&escaped);
    arena_free(&memory);
    return 0;
}
