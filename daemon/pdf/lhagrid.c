#include "pdf/lhagrid.h"

#include <inttypes.h>
#include <math.h>

#include "base/interrupt.h"
#include "proto/support/alloc.h"
#include "proto/text/lhapdf.h"
#include "proto/text/markup.h"

enum {
    MAX_FLAVOURS = 100,
    MAX_SUBGRIDS = 100
};

/* No density comes near it, and sums of products of such values stay finite. */
static const double LARGEST_VALUE = 1e100;

typedef struct {
    rs_text text;
    const char *at, *end; /* of the current line, past its leading blanks */
    arena *memory;
    rs_error *err;
} reader;

static int at_line(const reader *r)
{
    return rs_fail_at(r->err, "line %" PRIu64, 1 + count_lines(r->text.data, r->at));
}

#define refuse(r, ...) (rs_error_set((r)->err, RS_EINPUT, __VA_ARGS__), at_line(r), RS_EINPUT)

/* Skips blank lines and comments. False at the end of the file. */
static bool advance(reader *r)
{
    const char *end = text_end(r->text);
    while ((r->at = skip_space(r->end, end)) < end) {
        r->end = next_line(r->at, end);
        if (*r->at != '#')
            return true;
    }
    return false;
}

static bool is_separator(const reader *r)
{
    return starts_with(r->at, r->end, "---");
}

static int advance_in_subgrid(reader *r, const char *wanted)
{
    if (!advance(r))
        return refuse(r, "the file ends before %s: it is cut short", wanted);
    return is_separator(r) ? refuse(r, "the subgrid ends before %s", wanted) : 0;
}

static size_t count_words(const reader *r)
{
    size_t count = 0;
    for (const char *at = r->at; at < r->end; at = skip_space(word_end(at, r->end), r->end))
        count++;
    return count;
}

static int read_numbers(reader *r, double *values, size_t count)
{
    const char *at = r->at;
    size_t i = 0;
    for (; i < count && at < r->end; i++) {
        const char *after = number_read_real(at, r->end, &values[i]);
        /* Published grids have numbers that run into the next; their count is checked below. */
        if (!after || (after < r->end && !is_space(*after) && *after != '-' && *after != '.') ||
            !(fabs(values[i]) < LARGEST_VALUE))
            return refuse(r, "'%s' is not a finite number",
                          excerpt_of(at, word_end(at, r->end)).text);
        at = skip_space(after, r->end);
    }
    if (i < count || at < r->end)
        return refuse(r, "there are %zu values for %zu flavours%s", count_words(r), count,
                      r->end == text_end(r->text) ? ": the file is cut short" : "");
    return 0;
}

static int read_knots(reader *r, const char *name, double **logs, size_t *count)
{
    *count = count_words(r);
    double *knots = *logs = arena_alloc(r->memory, *count, sizeof *knots);
    if (read_numbers(r, knots, *count) < 0)
        return RS_EINPUT;
    for (size_t i = 0; i < *count; i++) {
        double knot = knots[i];
        if (!(knot > 0) || (i && log(knot) < knots[i - 1]))
            return refuse(r, "the values of %s must be positive and rise, and %g does not", name,
                          knot);
        knots[i] = log(knot);
    }
    if (knots[0] == knots[*count - 1])
        return refuse(r, "a subgrid needs at least 2 values of %s", name);
    return 0;
}

static int read_flavours(reader *r, pdf_subgrid *sub)
{
    sub->flavour_count = count_words(r);
    if (sub->flavour_count > MAX_FLAVOURS)
        return refuse(r, "there are more flavours than the limit of %d", MAX_FLAVOURS);
    sub->flavours = arena_alloc(r->memory, sub->flavour_count, sizeof *sub->flavours);
    const char *at = r->at;
    for (size_t i = 0; i < sub->flavour_count; i++) {
        int *flavour = &sub->flavours[i];
        const char *end = word_end(at, r->end);
        if (number_read_int(at, end, flavour) != end)
            return refuse(r, "the flavour '%s' is no PDG code", excerpt_of(at, end).text);
        *flavour = *flavour ? *flavour : PDG_GLUON;
        for (size_t j = 0; j < i; j++)
            if (sub->flavours[j] == *flavour)
                return refuse(r, "the flavour %d is listed twice", *flavour);
        at = skip_space(end, r->end);
    }
    return 0;
}

static int read_values(reader *r, pdf_subgrid *sub)
{
    size_t rows = sub->x_count * sub->q_count, left = (size_t)(text_end(r->text) - r->end);
    /* A value takes two bytes or more, so a damaged file cannot claim much memory. */
    if (rows > left / (2 * sub->flavour_count))
        return refuse(r, "%zu values of x and %zu of Q need more rows: the file is cut short",
                      sub->x_count, sub->q_count);
    sub->xf = arena_alloc(r->memory, rows * sub->flavour_count, sizeof *sub->xf);
    for (size_t row = 0; row < rows; row++)
        if (interrupt_check(r->err) < 0 || advance_in_subgrid(r, "each x and Q has its row") < 0 ||
            read_numbers(r, sub->xf + row * sub->flavour_count, sub->flavour_count) < 0)
            return RS_EINPUT;
    if (!advance(r))
        return refuse(r, "the file ends before the closing ---: it is cut short");
    if (!is_separator(r))
        return refuse(r, "--- must follow the %zu rows of %zu values of x and %zu of Q", rows,
                      sub->x_count, sub->q_count);
    return 0;
}

static int read_subgrid(reader *r, pdf_subgrid *sub, const pdf_subgrid *below)
{
    const double rounding = 1e-5;
    if (read_knots(r, "x", &sub->log_x, &sub->x_count) < 0)
        return RS_EINPUT;
    if (sub->log_x[sub->x_count - 1] > rounding)
        return refuse(r, "x reaches %g, above 1", exp(sub->log_x[sub->x_count - 1]));
    if (advance_in_subgrid(r, "its values of Q") < 0 ||
        read_knots(r, "Q", &sub->log_q, &sub->q_count) < 0)
        return RS_EINPUT;
    /* Some sets leave a small gap at a threshold. */
    const double gap = 0.01;
    if (below && (fabs(sub->log_q[0] - below->log_q[below->q_count - 1]) > gap ||
                  sub->log_q[0] <= below->log_q[0]))
        return refuse(r, "the subgrid starts at Q = %g GeV, but the one before it ends at %g",
                      exp(sub->log_q[0]), exp(below->log_q[below->q_count - 1]));
    if (advance_in_subgrid(r, "its flavours") < 0 || read_flavours(r, sub) < 0)
        return RS_EINPUT;
    return read_values(r, sub);
}

/* The member's own header wins over the set's. */
static rs_text setting(rs_text header, rs_text info, const char *key)
{
    rs_text value = lhapdf_value(header, key);
    return value.data ? value : lhapdf_value(info, key);
}

/* A file cut between two subgrids is well formed; only the set's QMax tells. */
static int check_reach(reader *r, const pdf_grid *grid, rs_text stated)
{
    const pdf_subgrid *last = &grid->subgrids.items[grid->subgrids.count - 1];
    double reach = exp(last->log_q[last->q_count - 1]), q_max;
    if (stated.size && number_read_real(stated.data, text_end(stated), &q_max) && 2 * reach < q_max)
        return refuse(r, "the grid ends at Q = %g GeV, but QMax is %g: the file is cut short",
                      reach, q_max);
    return 0;
}

static int read_member(reader *r, pdf_grid *grid, rs_text info)
{
    do {
        if (!advance(r))
            return rs_fail(r->err, RS_EINPUT, "not an LHAPDF6 grid: %s",
                           r->text.size ? "no line --- ends its header" : "the file is empty");
    } while (!is_separator(r));
    rs_text header = text_between(r->text.data, r->at), format = setting(header, info, "Format");
    if (format.data && !(format.size == 8 && memcmp(format.data, "lhagrid1", 8) == 0))
        return rs_fail(r->err, RS_EINPUT, "its Format is '%s', and Respin reads only lhagrid1",
                       excerpt_of(format.data, text_end(format)).text);
    grid->particle = lhapdf_number(header, "Particle", lhapdf_number(info, "Particle", PDG_PROTON));

    while (advance(r)) {
        size_t count = grid->subgrids.count;
        if (count == MAX_SUBGRIDS)
            return refuse(r, "there are more subgrids than the limit of %d", MAX_SUBGRIDS);
        pdf_subgrid sub;
        if (read_subgrid(r, &sub, count ? &grid->subgrids.items[count - 1] : NULL) < 0)
            return RS_EINPUT;
        ARENA_PUSH(r->memory, grid->subgrids, sub);
    }
    if (!grid->subgrids.count)
        return refuse(r, "no subgrid follows the header: the file is cut short");
    return check_reach(r, grid, setting(header, info, "QMax"));
}

int lhagrid_read(pdf_grid **out, rs_text member, rs_text info, rs_error *err)
{
    pdf_grid *grid = rs_alloc(1, sizeof *grid);
    member = member.size ? member : rs_text_of("");
    reader r = {member, member.data, member.data, &grid->memory, err};
    int rc = read_member(&r, grid, info.size ? info : rs_text_of(""));
    if (rc < 0)
        pdf_grid_free(grid);
    *out = rc < 0 ? NULL : grid;
    return rc;
}
