#include "event/stale_weights.h"

#include "proto/text/markup.h"

static bool same_text(rs_text a, rs_text b)
{
    return a.data && b.data && a.size == b.size && !memcmp(a.data, b.data, a.size);
}

static rs_text attribute_of(const char *tag, const char *end, const char *name)
{
    const char *after = markup_tag_end(tag, end);
    return after ? markup_attribute(text_between(tag, after), name) : (rs_text){0};
}

static bool has_id(const stale_weights *stale, rs_text id)
{
    for (size_t i = 0; i < stale->count; i++)
        if (same_text(stale->items[i].id, id))
            return true;
    return false;
}

/* Copies the text from *copied up to `first`, and passes over all up to the end of the tag `last`,
 * with their lines if they have those to themselves. */
static void leave_out(const char **copied, const char *first, const char *last, const char *end,
                      rs_buffer *out)
{
    const char *after = markup_tag_end(last, end);
    after = after ? after : end;
    const char *start = indentation_start(*copied, first), *rest = skip_blanks(after, end);
    bool has_own_line = rest < end && *rest == '\n' && (start == *copied || start[-1] == '\n');
    append_between(out, *copied, has_own_line ? start : first);
    *copied = has_own_line ? rest + 1 : after;
}

static bool is_named(rs_text name, const char *const *groups, size_t group_count)
{
    for (size_t i = 0; i < group_count; i++)
        if (same_text(name, rs_text_of(groups[i])))
            return true;
    return false;
}

int stale_weights_take(stale_weights *out, lhe_banner *banner, const char *const *groups,
                       size_t group_count, arena *memory, rs_error *err)
{
    rs_buffer text = {0};
    markup_cursor cursor = markup_start(banner->text);
    const char *copied = cursor.at, *end = cursor.end, *group = NULL;
    size_t declared = 0;
    for (const char *tag; (tag = markup_next(&cursor, NULL));) {
        bool declares = tag >= banner->initrwgt.data && tag < text_end(banner->initrwgt);
        if (tag < copied)
            continue;
        if (declares && markup_is(tag, end, "weightgroup")) {
            group = is_named(attribute_of(tag, end, "name"), groups, group_count) ? tag : NULL;
        } else if (declares && markup_is(tag, end, "weight")) {
            struct stale_weight weight = {attribute_of(tag, end, "id"), ++declared};
            if (group)
                ARENA_PUSH(memory, *out, weight);
        } else if (group && markup_is(tag, end, "/weightgroup")) {
            leave_out(&copied, group, tag, end, &text);
            group = NULL;
        } else if (!group && markup_is(tag, end, "weightinfo") &&
                   has_id(out, attribute_of(tag, end, "name"))) {
            leave_out(&copied, tag, tag, end, &text);
        }
    }
    append_between(&text, copied, end);
    for (size_t i = 0; i < out->count; i++)
        out->items[i].from_end = declared - out->items[i].from_end;
    int rc = out->count ? lhe_banner_read(banner, (rs_text){text.data, text.size}, memory, err) : 0;
    rs_buffer_free(&text);
    return rc;
}

static bool has_place(const stale_weights *stale, size_t from_end)
{
    for (size_t i = 0; i < stale->count; i++)
        if (stale->items[i].from_end == from_end)
            return true;
    return false;
}

/* A bare list ends as the declarations do, whether or not it starts with the nominal weight. */
static void strip_list(const stale_weights *stale, const char **copied, const char *start,
                       const char *end, rs_buffer *out)
{
    size_t left = 0;
    for (const char *at = start; (at = skip_space(at, end)) < end; at = word_end(at, end))
        left++;
    for (const char *at = start; left > 0;) {
        const char *after = word_end(skip_space(at, end), end);
        if (has_place(stale, --left)) {
            append_between(out, *copied, at);
            *copied = after;
        }
        at = after;
    }
}

void stale_weights_strip(const stale_weights *stale, rs_text tail, rs_buffer *out)
{
    markup_cursor cursor = markup_start(tail);
    const char *copied = cursor.at, *end = cursor.end;
    /* Where there are both kinds, new weights went to the named ones. */
    bool are_named = stale->count && markup_find(copied, end, "/rwgt");
    for (const char *tag;
         stale->count && (tag = markup_next(&cursor, are_named ? "wgt" : "weights"));) {
        const char *after = markup_tag_end(tag, end);
        if (!after || tag < copied)
            continue;
        const char *closer = find_byte(after, end, '<');
        if (!are_named)
            strip_list(stale, &copied, after, closer, out);
        else if (closer < end && markup_is(closer, end, "/wgt") &&
                 has_id(stale, attribute_of(tag, end, "id")))
            leave_out(&copied, tag, closer, end, out);
    }
    append_between(out, copied, end);
}
