#include "client/lib/named_weights.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/text/banner_blocks.h"
#include "proto/text/lhe_source.h"

enum {
    MOST_WEIGHTS = 20000
};

/* Returns the place of the weight, which is added if it is new. Events list theirs in one order, so
 * the search starts after the last match. */
static int find_weight(named_weights *w, rs_text name, rs_error *err)
{
    if (name.size && memchr(name.data, '&', name.size)) {
        w->spelling.size = 0;
        markup_unescape(name, &w->spelling);
        name = (rs_text){w->spelling.data, w->spelling.size};
    }
    for (size_t tried = 0; tried < w->all.count; tried++) {
        size_t k = w->expected < w->all.count ? w->expected : 0;
        w->expected = k + 1;
        const named_weight *known = &w->all.items[k];
        if (known->name_size == name.size && memcmp(known->name, name.data, name.size) == 0)
            return (int)k;
    }
    if (w->all.count == MOST_WEIGHTS)
        return rs_fail(err, RS_EINPUT, "more than %d named weights, the limit", MOST_WEIGHTS);
    return RS_PUSH(w->all, (named_weight){rs_strndup(name.data, name.size), name.size, NAN});
}

/* One that the file does not name is called after its tag and its place, from 0. */
static int find_unnamed(named_weights *w, const char *tag, size_t place, rs_error *err)
{
    char name[48];
    snprintf(name, sizeof name, "%s[%zu]", tag, place);
    return find_weight(w, rs_text_of(name), err);
}

static rs_text name_of(rs_text tag)
{
    rs_text id = markup_attribute(tag, "id");
    return id.data ? id : markup_attribute(tag, "name");
}

static int declare(named_weights *w, rs_text text, const char *tag_name, rs_error *err)
{
    markup_cursor cursor = markup_start(text);
    for (const char *at, *after;
         (at = markup_next(&cursor, tag_name)) && (after = markup_tag_end(at, cursor.end));) {
        rs_text tag = text_between(at, after), name = name_of(tag);
        if (is_matrix_element(tag))
            continue;
        int k = name.data ? find_weight(w, name, err)
                          : find_unnamed(w, "weights", w->listed.count, err);
        if (k < 0)
            return k;
        RS_PUSH(w->listed, (size_t)k);
    }
    return 0;
}

/* A bare list follows <weightinfo> if there is any, and <initrwgt> otherwise. */
int named_weights_declare(named_weights *weights, rs_text header, rs_error *err)
{
    int rc = declare(weights, header, "weightinfo", err);
    size_t listed = weights->listed.count;
    if (rc == 0)
        rc = declare(weights, banner_block_text(header, "initrwgt"), "weight", err);
    weights->has_weightinfo = listed > 0;
    if (listed)
        weights->listed.count = listed;
    return rc;
}

/* Reads the number at `at` into weight `k`. Returns what follows it and its blanks, or NULL. */
static const char *read_value(named_weights *w, int k, const lhe_event *event, const char *at,
                              rs_error *err)
{
    if (k < 0) {
        rs_error cause = *err;
        lhe_event_refuse(event, at, err, "%s", cause.message);
        return NULL;
    }
    const char *end = text_end(event->tail);
    double value;
    const char *after = read_real_field(at, end, &value);
    if (!after && (after = skip_non_finite(at, end))) {
        bool is_nan = (at[*at == '-' || *at == '+'] | 0x20) == 'n';
        value = is_nan ? NAN : copysign(INFINITY, *at == '-' ? -1 : 1);
    } else if (!after) {
        lhe_event_refuse(event, at, err, "the weight '%s' is not a number",
                         excerpt_of(at, find_byte(at, end, '<')).text);
        return NULL;
    }
    named_weight *weight = &w->all.items[k];
    if (isnan(weight->value))
        weight->value = value;
    else if (weight->value != value && !w->ambiguous)
        w->ambiguous = weight->name;
    return skip_space(after, end);
}

static const char *read_list(named_weights *w, const lhe_event *event, const char *at,
                             rs_error *err)
{
    /* Beside <wgt> entries, those are what <initrwgt> declares. */
    bool is_declared =
        w->has_weightinfo || !markup_find(event->tail.data, text_end(event->tail), "wgt");
    for (size_t place = 0; at && at < text_end(event->tail) && *at != '<'; place++) {
        int k = is_declared && place < w->listed.count ? (int)w->listed.items[place]
                                                       : find_unnamed(w, "weights", place, err);
        at = read_value(w, k, event, at, err);
    }
    return at;
}

int named_weights_read(named_weights *weights, const lhe_event *event, rs_error *err)
{
    for (size_t k = 0; k < weights->all.count; k++)
        weights->all.items[k].value = NAN;
    markup_cursor cursor = markup_start(event->tail);
    const char *end = cursor.end;
    size_t unnamed = 0;
    for (const char *tag; (tag = markup_next(&cursor, NULL));) {
        bool is_single = markup_is(tag, end, "wgt") || markup_is(tag, end, "weight");
        if (!is_single && !markup_is(tag, end, "weights"))
            continue;
        const char *after = markup_tag_end(tag, end);
        if (!after)
            return lhe_event_refuse(event, tag, err, "a weight's tag has no '>'");
        const char *at = skip_space(after, end);
        if (after[-2] == '/' || at == end || *at == '<')
            continue;
        if (is_single) {
            rs_text name = name_of(text_between(tag, after));
            int k = name.data ? find_weight(weights, name, err)
                              : find_unnamed(weights, "weight", unnamed++, err);
            cursor.at = read_value(weights, k, event, at, err);
        } else {
            cursor.at = read_list(weights, event, at, err);
        }
        if (!cursor.at)
            return RS_EINPUT;
    }
    return 0;
}

void named_weights_free(named_weights *weights)
{
    for (size_t k = 0; k < weights->all.count; k++)
        free(weights->all.items[k].name);
    free(weights->all.items);
    free(weights->listed.items);
    rs_buffer_free(&weights->spelling);
}
