/* A header is rewritten as a list of patches on its text. */
#include <inttypes.h>
#include <stdlib.h>

#include "event/banner.h"
#include "event/run_card.h"
#include "event/source.h"
#include "proto/support/alloc.h"
#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

typedef struct {
    const char *start, *end; /* the text that goes */
    size_t order;
    rs_buffer text; /* what comes instead */
} patch;

typedef struct {
    const lhe_banner *banner;
    const lhe_banner_edit *edit;
    RS_ARRAY(patch) patches;
} header_editor;

/* The buffer is valid until the next patch. */
static rs_buffer *replace(header_editor *e, const char *start, const char *end)
{
    RS_PUSH(e->patches, (patch){start, end, e->patches.count, {0}});
    return &e->patches.items[e->patches.count - 1].text;
}

/* For whole lines that go before the tag at `at`. */
static rs_buffer *insert_lines(header_editor *e, const char *at)
{
    const char *start = e->banner->text.data;
    at = indentation_start(start, at);
    rs_buffer *text = replace(e, at, at);
    rs_buffer_append(text, "\n", at > start && at[-1] != '\n');
    return text;
}

static void scale_number(header_editor *e, rs_text number, double factor)
{
    double value;
    if (factor != 1 && read_real_field(number.data, text_end(number), &value))
        rs_buffer_printf(replace(e, number.data, text_end(number)), "%.10e", value * factor + 0.0);
}

static void respell_numbers(header_editor *e, const char *start, const char *end)
{
    if (has_fortran_numbers(text_between(start, end)))
        append_plain_numbers(replace(e, start, end), text_between(start, end));
}

static void edit_init(header_editor *e)
{
    const lhe_banner *banner = e->banner;
    const lhe_banner_edit *edit = e->edit;
    banner_block block = banner_find_block(banner->text, "init");
    const char *end = block.inside_end, *line = banner_init_line(block.inside, end), *at = line;
    double unused;
    for (int field = 0; field < 8; field++)
        at = read_real_field(at, end, &unused);
    respell_numbers(e, line, at);
    if (edit->weight_strategy && edit->weight_strategy != banner->weight_strategy)
        rs_buffer_printf(replace(e, at, read_real_field(at, end, &unused)), " %d",
                         edit->weight_strategy);
    for (size_t i = 0; i < banner->process_count; i++) {
        const char *start = at = banner_init_line(next_line(at, end), end);
        for (int field = 0; field < 3; field++)
            at = read_real_field(at, end, &unused);
        const lhe_process *p = edit->processes ? &edit->processes[i] : &banner->processes[i];
        double factor = edit->processes ? 1 : edit->factor;
        if (edit->processes || factor != 1)
            rs_buffer_printf(replace(e, start, at), "%.10e %.10e %.10e",
                             p->cross_section * factor + 0.0, p->error * factor,
                             p->max_weight * factor);
        else
            respell_numbers(e, start, at);
    }
}

typedef struct {
    double cross_section, mean_weight, max_weight;
} total_factors;

static total_factors find_factors(const lhe_banner *banner, const lhe_banner_edit *edit)
{
    double before = lhe_banner_cross_section(banner), after = 0, largest = 0;
    for (size_t i = 0; edit->processes && i < banner->process_count; i++) {
        after += edit->processes[i].cross_section;
        double growth = edit->processes[i].max_weight / banner->processes[i].max_weight;
        largest = isfinite(growth) ? fmax(largest, fabs(growth)) : largest;
    }
    double factor = !edit->processes ? edit->factor : before != 0 ? after / before : 1;
    double mean = factor * (edit->weight_scale != 0 ? edit->weight_scale : 1);
    return (total_factors){factor, mean, largest > 0 ? largest : fabs(mean)};
}

static void set_event_count(header_editor *e, rs_text number)
{
    if (e->edit->set_event_count && number.data)
        rs_buffer_printf(replace(e, number.data, text_end(number)), "%" PRIu64,
                         e->edit->event_count);
}

static void affirm_attribute(header_editor *e, rs_text tag, const char *name)
{
    rs_text value = markup_attribute(tag, name);
    const char *closer = text_end(tag) - 1;
    closer -= closer[-1] == '/';
    if (value.data)
        rs_buffer_puts(replace(e, value.data, text_end(value)), "yes");
    else
        rs_buffer_printf(replace(e, closer, closer), " %s=\"yes\"", name);
}

static void edit_xsecinfo(header_editor *e, rs_text tag, total_factors factors)
{
    scale_number(e, markup_attribute(tag, "totxsec"), factors.cross_section);
    scale_number(e, markup_attribute(tag, "xsecerr"), fabs(factors.cross_section));
    scale_number(e, markup_attribute(tag, "meanweight"), factors.mean_weight);
    scale_number(e, markup_attribute(tag, "maxweight"), factors.max_weight);
    set_event_count(e, markup_attribute(tag, "neve"));
    if (e->edit->weights_vary)
        affirm_attribute(e, tag, "varweights");
    if (e->edit->weights_are_signed)
        affirm_attribute(e, tag, "negweights");
}

static void edit_totals(header_editor *e)
{
    rs_text header = e->banner->text;
    total_factors factors = find_factors(e->banner, e->edit);
    rs_text total = banner_generation_value(header, "Integrated weight");
    rs_text matched = banner_generation_value(header, "Matched Integrated weight");
    scale_number(e, total, factors.cross_section);
    if (matched.data != total.data)
        scale_number(e, matched, factors.cross_section);
    scale_number(e, banner_generation_value(header, "Unit wgt"), factors.mean_weight);
    scale_number(e, banner_generation_value(header, "Max wgt"), factors.max_weight);
    scale_number(e, banner_generation_value(header, "Average wgt"), factors.mean_weight);
    set_event_count(e, banner_generation_value(header, "Number of Events"));

    /* LHEF 3 allows one <xsecinfo> for each named weight. */
    markup_cursor cursor = markup_start(header);
    for (const char *at, *tag_end;
         (at = markup_next(&cursor, "xsecinfo")) && (tag_end = markup_tag_end(at, cursor.end));)
        edit_xsecinfo(e, text_between(at, tag_end), factors);

    rs_text norm = run_card_value(banner_block_text(header, "MGRunCard"), "event_norm");
    if (e->edit->weights_average && norm.data)
        rs_buffer_puts(replace(e, norm.data, text_end(norm)), "average");
}

/* Readers of MadGraph's blocks expect '>' as it is, so only what XML forbids is escaped. */
static void put_text(rs_text text, rs_buffer *out)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '<' || text.data[i] == '&')
            markup_escape((rs_text){text.data + i, 1}, out);
        else
            rs_buffer_append(out, text.data + i, 1);
    }
}

static void put_block(const char *name, rs_text text, rs_buffer *out)
{
    rs_buffer_printf(out, "<%s>\n", name);
    put_text(text, out);
    rs_buffer_printf(out, "%s</%s>\n", text.size && text_end(text)[-1] != '\n' ? "\n" : "", name);
}

static void put_groups(const lhe_banner_edit *edit, rs_buffer *out)
{
    for (size_t i = 0; i < edit->group_count; i++) {
        const lhe_weight_group *group = &edit->groups[i];
        rs_buffer_puts(out, "<weightgroup name='");
        markup_escape(rs_text_of(group->name), out);
        rs_buffer_puts(out, "' combine='none'>\n");
        for (size_t k = 0; k < group->count; k++) {
            rs_buffer_puts(out, "<weight id='");
            markup_escape(rs_text_of(group->weights[k].name), out);
            rs_buffer_puts(out, "'> ");
            markup_escape(rs_text_of(group->weights[k].text ? group->weights[k].text : ""), out);
            rs_buffer_puts(out, " </weight>\n");
        }
        rs_buffer_puts(out, "</weightgroup>\n");
    }
}

/* Whether <init> declares the entries of the events' <weights>, as LHEF 3 may. */
static bool has_weightinfo(rs_text header)
{
    markup_cursor cursor = markup_start(header);
    for (const char *at, *after;
         (at = markup_next(&cursor, "weightinfo")) && (after = markup_tag_end(at, cursor.end));)
        if (!is_matrix_element(text_between(at, after)))
            return true;
    return false;
}

static void put_weightinfo(const lhe_banner_edit *edit, rs_buffer *out)
{
    for (size_t i = 0; i < edit->group_count; i++)
        for (size_t k = 0; k < edit->groups[i].count; k++) {
            rs_buffer_puts(out, "<weightinfo name=\"");
            markup_escape(rs_text_of(edit->groups[i].weights[k].name), out);
            rs_buffer_puts(out, "\"/>\n");
        }
}

static void put_generator(const char *text, rs_buffer *out)
{
    rs_buffer_puts(out, "<generator name='Respin' version='" RESPIN_VERSION "'>");
    put_text(rs_text_of(text), out);
    rs_buffer_puts(out, "</generator>\n");
}

static void keep_original_slha(header_editor *e)
{
    banner_block old = banner_find_block(e->banner->text, "slha");
    if (!old.start)
        return;
    rs_buffer_puts(replace(e, old.start, old.inside), "<slha_original>");
    rs_buffer_puts(replace(e, old.inside_end, old.end), "</slha_original>");
}

/* At the end of <header>, which is made if there is none. */
static void add_to_header(header_editor *e, rs_text lines)
{
    const char *start = e->banner->text.data, *end = text_end(e->banner->text);
    const char *init = banner_find_block(e->banner->text, "init").start;
    const char *closer = markup_find(start, end, "/header");
    rs_buffer *text = insert_lines(e, closer ? closer : init ? init : end);
    rs_buffer_puts(text, closer || markup_find(start, end, "header") ? "" : "<header>\n");
    rs_buffer_append(text, lines.data, lines.size);
    rs_buffer_puts(text, closer ? "" : "</header>\n");
}

static void add_blocks(header_editor *e)
{
    const lhe_banner_edit *edit = e->edit;
    rs_buffer lines = {0};
    if (edit->slha.size) {
        keep_original_slha(e);
        put_block("slha", edit->slha, &lines);
    }
    for (size_t i = 0; i < edit->block_count; i++)
        put_block(edit->blocks[i].name, rs_text_of(edit->blocks[i].text), &lines);
    const char *init_end = banner_find_block(e->banner->text, "init").inside_end;
    bool as_weightinfo = edit->group_count && init_end && has_weightinfo(e->banner->text);
    if (as_weightinfo)
        put_weightinfo(edit, insert_lines(e, init_end));
    if (edit->generator)
        put_generator(edit->generator, init_end ? insert_lines(e, init_end) : &lines);
    const char *closer = markup_find(e->banner->text.data, text_end(e->banner->text), "/initrwgt");
    if (edit->group_count && closer) {
        put_groups(edit, insert_lines(e, closer));
    } else if (edit->group_count && !as_weightinfo) {
        rs_buffer_puts(&lines, "<initrwgt>\n");
        put_groups(edit, &lines);
        rs_buffer_puts(&lines, "</initrwgt>\n");
    }
    if (lines.size)
        add_to_header(e, (rs_text){lines.data, lines.size});
    rs_buffer_free(&lines);
}

/* The trailer always closes the root element, and readers skip named weights in older versions. */
static void edit_root(header_editor *e)
{
    rs_text header = e->banner->text;
    banner_block root = banner_find_block(header, "LesHouchesEvents");
    if (!root.start) {
        rs_buffer_puts(replace(e, header.data, header.data),
                       "<LesHouchesEvents version=\"3.0\">\n");
        return;
    }
    rs_text version = markup_attribute(text_between(root.start, root.inside), "version");
    if (e->edit->group_count && version.size && version.data[0] < '3')
        rs_buffer_puts(replace(e, version.data, text_end(version)), "3.0");
}

static int by_place(const void *left, const void *right)
{
    const patch *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

void lhe_banner_write(const lhe_banner *banner, const lhe_banner_edit *edit, rs_buffer *out)
{
    header_editor e = {.banner = banner, .edit = edit};
    if (event_formats[banner->format].has_banner) {
        edit_root(&e);
        if (banner->has_init)
            edit_init(&e);
        edit_totals(&e);
        add_blocks(&e);
    }
    if (e.patches.count)
        qsort(e.patches.items, e.patches.count, sizeof *e.patches.items, by_place);
    const char *copied = banner->text.data;
    for (size_t i = 0; i < e.patches.count; i++) {
        patch *p = &e.patches.items[i];
        if (p->start > copied)
            append_between(out, copied, p->start);
        rs_buffer_append(out, p->text.data, p->text.size);
        copied = p->end > copied ? p->end : copied;
        rs_buffer_free(&p->text);
    }
    append_between(out, copied, text_end(banner->text));
    free(e.patches.items);
}

/* The closing tag, whole or clipped, or `end`. */
static const char *find_file_end(const char *start, const char *end)
{
    for (const char *at = start; (at = find_byte(at, end, '<')) < end;) {
        bool is_stub = starts_with(at, end, "</") ? end - at < 8 : skip_space(at + 1, end) == end;
        if (is_stub || markup_classify(start, at, end) == MARK_FILE_END)
            return at;
        const char *after = markup_skip_comment(at, end);
        at = after > at ? after : at + 1;
    }
    return end;
}

bool lhe_trailer_is_closed(const lhe_banner *banner, rs_text trailer)
{
    if (event_formats[banner->format].has_banner)
        return markup_count(trailer, "/LesHouchesEvents") > 0;
    return trailer.size && memmem(trailer.data, trailer.size, "_LISTING", strlen("_LISTING"));
}

void lhe_trailer_write(const lhe_banner *banner, rs_text trailer, rs_buffer *out)
{
    const char *start = trailer.size ? trailer.data : "", *end = start + trailer.size;
    const char *listing = event_formats[banner->format].listing;
    if (listing) {
        rs_buffer_printf(out, "HepMC::%s-END_EVENT_LISTING\n", listing);
        append_between(out, next_line(start, end), end);
        return;
    }
    /* The last event's writer has ended its line. */
    const char *first = skip_blanks(start, end);
    start = first == end || *first == '\n' ? next_line(first, end) : start;
    const char *tag = find_file_end(start, end), *line_end = find_byte(tag, end, '\n');
    append_between(out, start, tag);
    rs_buffer_append(out, "\n", tag > start && tag == end && tag[-1] != '\n');
    rs_buffer_puts(out, "</LesHouchesEvents>");
    const char *after = find_byte(tag, line_end, '>');
    after += after < line_end;
    append_between(out, after, end);
    rs_buffer_append(out, "\n", out->data[out->size - 1] != '\n');
}
