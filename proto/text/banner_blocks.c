#include "proto/text/banner_blocks.h"

#include <stdio.h>

#include "proto/support/platform.h"
#include "proto/text/markup.h"

/* Where a block with no closing tag is taken to end. */
static const char *next_tag_line(const char *at, const char *end)
{
    while ((at = next_line(at, end)) < end) {
        const char *first = skip_blanks(at, end);
        if (first < end && *first == '<' && !starts_with(first, end, "<!"))
            break;
    }
    return at;
}

/* A tag after "#" on its line is a remark that only mentions the block. */
static const char *find_opening_tag(rs_text header, const char *name)
{
    markup_cursor cursor = markup_start(header);
    bool in_remark = false;
    for (const char *at = header.data, *tag; (tag = markup_next(&cursor, name));) {
        const char *newline = platform_find_last(at, '\n', (size_t)(tag - at));
        in_remark = (in_remark && !newline) || find_byte(newline ? newline : at, tag, '#') < tag;
        if (!in_remark && markup_tag_end(tag, cursor.end))
            return tag;
        at = tag;
    }
    return NULL;
}

banner_block banner_find_block(rs_text header, const char *name)
{
    const char *end = text_end(header), *start = find_opening_tag(header, name);
    if (!start)
        return (banner_block){0};
    const char *inside = markup_tag_end(start, end);
    if (inside[-2] == '/')
        return (banner_block){start, inside, inside, inside};
    char closing_name[64];
    snprintf(closing_name, sizeof closing_name, "/%s", name);
    const char *closer = markup_find(inside, end, closing_name);
    const char *after = closer ? markup_tag_end(closer, end) : NULL;
    if (!after)
        after = closer = next_tag_line(inside, end);
    return (banner_block){start, inside, closer, after};
}

rs_text banner_block_text(rs_text header, const char *name)
{
    banner_block block = banner_find_block(header, name);
    if (!block.start)
        return (rs_text){0};
    const char *first = skip_space(block.inside, block.inside_end), *last = block.inside_end;
    if (!starts_with(first, last, "<![CDATA["))
        return text_between(block.inside, last);
    first += strlen("<![CDATA[");
    const char *closer = memmem(first, (size_t)(last - first), "]]>", 3);
    return text_between(first, closer ? closer : last);
}

bool banner_is_model_import(const rs_card_command *command)
{
    return rs_card_word_is(command, 0, "import") &&
           (rs_card_word_is(command, 1, "model") || rs_card_word_is(command, 1, "model_v4"));
}

const char *banner_model(const rs_card_lines *proc_card)
{
    for (size_t i = proc_card->count; i-- > 0;) {
        const rs_card_command *command = &proc_card->commands[i];
        for (size_t k = 2; banner_is_model_import(command) && k < command->word_count; k++)
            if (command->words[k][0] != '-')
                return command->words[k];
    }
    return "sm";
}

const char *banner_init_line(const char *at, const char *end)
{
    while ((at = skip_space(at, end)) < end) {
        const char *after = *at == '#' ? next_line(at, end) : markup_skip_comment(at, end);
        if (after == at)
            break;
        at = after;
    }
    return at;
}
