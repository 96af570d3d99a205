#include "proto/text/lhapdf.h"

#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

rs_text lhapdf_value(rs_text metadata, const char *key)
{
    const char *end = text_end(metadata);
    for (const char *line = metadata.data; line < end; line = next_line(line, end)) {
        if (!starts_with(line, end, key))
            continue;
        const char *at = skip_blanks(line + strlen(key), end);
        if (at == end || *at != ':')
            continue;
        const char *start = skip_blanks(at + 1, end), *stop = start;
        while (stop < end && *stop != '\n' && *stop != '#')
            stop++;
        while (stop > start && (is_space(stop[-1]) || stop[-1] == '"' || stop[-1] == '\''))
            stop--;
        start += start < stop && (*start == '"' || *start == '\'');
        return text_between(start, stop);
    }
    return (rs_text){0};
}

int lhapdf_number(rs_text metadata, const char *key, int fallback)
{
    rs_text value = lhapdf_value(metadata, key);
    int number;
    bool is_read =
        value.size && number_read_int(value.data, text_end(value), &number) == text_end(value);
    return is_read ? number : fallback;
}

void lhapdf_banner_ids(rs_text header, int ids[2])
{
    enum {
        FIELDS_BEFORE = 6 /* IDBMUP, EBMUP and PDFGUP of each beam */
    };
    ids[0] = ids[1] = 0;
    banner_block block = banner_find_block(header, "init");
    if (!block.start)
        return;
    const char *end = block.inside_end, *at = banner_init_line(block.inside, end);
    double skipped;
    for (int i = 0; i < FIELDS_BEFORE; i++)
        at = read_real_field(at, end, &skipped);
    for (int i = 0; i < 2; i++)
        if (!(at = read_int_field(at, end, &ids[i])) || ids[i] < 0)
            ids[i] = 0;
}
