/* The tags after an event's particles: weights and shower scales. All else is copied. */
#include <strings.h>

#include "event/source.h"

typedef struct {
    const lhe_event *event;
    const lhe_event_edit *edit;
    const char *copied, *end; /* the text before `copied` is written */
    bool has_rwgt, weights_added;
    rs_buffer *out;
    rs_error *err;
} tail_writer;

static void copy_to(tail_writer *w, const char *at)
{
    append_between(w->out, w->copied, at);
    w->copied = at;
}

/* As reweighting tools write a failed weight; it stays what it is under any factor. */
static const char *skip_non_finite(const char *at, const char *end)
{
    const char *word = at + (*at == '-' || *at == '+');
    if (end - word < 3 || (strncasecmp(word, "nan", 3) != 0 && strncasecmp(word, "inf", 3) != 0))
        return NULL;
    return find_byte(word, word_end(word, end), '<');
}

/* Scales the numbers up to the next tag, and returns that tag or NULL. */
static const char *scale_numbers(tail_writer *w, const char *at)
{
    while ((at = skip_space(at, w->end)) < w->end && *at != '<') {
        double value;
        const char *after = read_real_field(at, w->end, &value);
        if (after && isfinite(value *= w->edit->factor)) {
            size_t kept = (size_t)(at - w->copied);
            char *start = rs_buffer_reserve(w->out, kept + NUMBER_MAX_BYTES);
            memcpy(start, w->copied, kept);
            /* Eight digits, as MadGraph writes, unless the input has more. */
            bool is_long = after - at - (*at == '+' || *at == '-') > 14;
            char *stop = (is_long ? number_write_11 : number_write_8)(start + kept, value);
            w->out->size += (size_t)(stop - start);
            w->copied = after;
            rs_buffer_append(w->out, " ", after < w->end && *after == '-');
        } else if (!(after = skip_non_finite(at, w->end))) {
            lhe_event_refuse(w->event, at, w->err, "the weight '%s' is not a number",
                             excerpt_of(at, find_byte(at, w->end, '<')).text);
            return NULL;
        }
        at = after;
    }
    return at;
}

static void add_weights(tail_writer *w, bool named)
{
    const lhe_event_edit *edit = w->edit;
    for (size_t i = 0; i < edit->new_weight_count; i++) {
        if (named) {
            rs_buffer_puts(w->out, "<wgt id='");
            markup_escape(rs_text_of(edit->new_weight_ids[i]), w->out);
            rs_buffer_puts(w->out, "'>");
        }
        char *start = rs_buffer_reserve(w->out, NUMBER_MAX_BYTES + 1);
        *start = ' ';
        w->out->size += (size_t)(number_write_8(start + 1, edit->new_weights[i]) - start);
        rs_buffer_puts(w->out, named ? " </wgt>\n" : "\n");
    }
    w->weights_added = true;
}

/* The pt_clust_N of line `position`, from 1. */
static rs_text clustering_scale(rs_text tag, size_t position)
{
    char name[NUMBER_MAX_BYTES + 16] = "pt_clust_";
    *number_write_int(name + strlen(name), (int)position, 0) = '\0';
    return markup_attribute(tag, name);
}

static void extend_scales(tail_writer *w, rs_text tag)
{
    const lhe_event *event = w->event;
    if (!memmem(tag.data, tag.size, "pt_clust_", strlen("pt_clust_")))
        return;
    const char *closer = text_end(tag) - 1;
    copy_to(w, closer - (closer[-1] == '/'));
    for (size_t position = event->read_count + 1; position <= event->particle_count; position++) {
        size_t parent = position;
        while (parent > event->read_count) {
            size_t mother = (size_t)event->particles[parent - 1].mothers[0];
            parent = mother < parent ? mother : 0;
        }
        rs_text scale = clustering_scale(tag, parent);
        if (scale.data)
            rs_buffer_printf(w->out, " pt_clust_%zu=\"%.*s\"", position, (int)scale.size,
                             scale.data);
        else
            rs_buffer_printf(w->out, " pt_clust_%zu=\"%.5f\"", position, event->scale);
    }
}

/* WHIZARD keeps squared matrix elements in <weight name="sqme_...">. */
static bool is_matrix_element(rs_text tag)
{
    rs_text name = markup_attribute(tag, "name");
    return name.data && starts_with(name.data, text_end(name), "sqme");
}

/* Acts on the tag at `at`, and returns where to go on, or NULL. */
static const char *visit_tag(tail_writer *w, const char *at)
{
    const char *end = w->end;
    bool wants_place = w->edit->new_weight_count && !w->weights_added;
    int initial = end - at > 4 ? at[1] | 0x20 : 0;
    if (initial == 'w' && w->edit->factor != 1) {
        bool is_entry = markup_is(at, end, "wgt") || markup_is(at, end, "weights");
        if (!is_entry && !markup_is(at, end, "weight"))
            return at + 1;
        const char *after = markup_tag_end(at, end);
        if (!after) {
            lhe_event_refuse(w->event, at, w->err, "a weight's tag has no '>'");
            return NULL;
        }
        if (after[-2] == '/' || (!is_entry && is_matrix_element(text_between(at, after))))
            return after;
        return scale_numbers(w, after);
    }
    if (initial == 's' && markup_is(at, end, "scales") && markup_tag_end(at, end)) {
        const char *after = markup_tag_end(at, end);
        extend_scales(w, text_between(at, after));
        return after;
    }

    if (wants_place && markup_is(at, end, "/rwgt")) {
        copy_to(w, indentation_start(w->copied, at));
        add_weights(w, true);
    } else if (wants_place && markup_is(at, end, "/weights") && !w->has_rwgt) {
        /* A bare list follows the order of the declarations, where new ones come last. */
        copy_to(w, at);
        add_weights(w, false);
    }
    return at + 1;
}

int lhe_tail_write(const lhe_event *event, const lhe_event_edit *edit, rs_buffer *out,
                   rs_error *err)
{
    markup_cursor cursor = markup_start(event->tail);
    bool has_rwgt = edit->new_weight_count && markup_find(cursor.at, cursor.end, "/rwgt");
    tail_writer w = {event, edit, cursor.at, cursor.end, has_rwgt, false, out, err};
    for (const char *tag; (tag = markup_next(&cursor, NULL));)
        if (!(cursor.at = visit_tag(&w, tag)))
            return RS_EINPUT;
    copy_to(&w, w.end);
    if (edit->new_weight_count && !w.weights_added) {
        rs_buffer_puts(out, out->data[out->size - 1] == '\n' ? "<rwgt>\n" : "\n<rwgt>\n");
        add_weights(&w, true);
        rs_buffer_puts(out, "</rwgt>\n");
    }
    return 0;
}
