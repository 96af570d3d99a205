/* The table of branching ratios that each particle has, if any. */
#include <stdlib.h>

#include "model/measured_ratios.h"
#include "plan/rate_book.h"
#include "proto/support/alloc.h"

enum {
    TABLE_COARSENESS = 1 /* of widths that only set the shares of a table */
};

/* Rarer decays into three or more, such as z > w+ e- ve~, would only multiply the channels. */
static const double rarest = 1e-5;

/* The same for y > z w+ w-, which stands for hundreds of chains, and for the off-shell part of a
 * cascade, which has no amplitude of its own and would follow phase space. */
static const double rarest_costly = 0.02;

struct book_page {
    bool is_read, has_table;
    branching_table table;
};

rate_book *book_open(const decay_plan *plan, const model *m, bool *is_inclusive)
{
    rate_book *book = rs_alloc(1, sizeof *book);
    *book = (rate_book){.plan = plan, .model = m, .is_inclusive = is_inclusive};
    book->pages = arena_alloc(&book->memory, m->particle_count, sizeof *book->pages);
    return book;
}

void book_close(rate_book *book)
{
    if (book)
        arena_free(&book->memory);
    free(book);
}

static table_mode *find_sorted(const branching_table *table, const table_mode *wanted)
{
    for (size_t i = 0; i < table->modes.count; i++) {
        table_mode *mode = &table->modes.items[i];
        if (mode->count == wanted->count &&
            memcmp(mode->products, wanted->products, mode->count * sizeof(int)) == 0)
            return mode;
    }
    return NULL;
}

const table_mode *table_find(const branching_table *table, const model *m, const subprocess *step)
{
    table_mode wanted = {.count = step->leg_count - 1};
    if (wanted.count > SLHA_MAX_DAUGHTERS)
        return NULL;
    memcpy(wanted.products, step->particles + 1, wanted.count * sizeof(int));
    products_sort(m, wanted.products, wanted.count);
    return find_sorted(table, &wanted);
}

/* A negative ratio switches its mode off. */
static void add_mode(rate_book *book, branching_table *table, const int *products, size_t count,
                     double ratio, const char *source)
{
    table_mode mode = {.count = count, .ratio = fmax(ratio, 0), .source = source};
    memcpy(mode.products, products, count * sizeof *products);
    products_sort(book->model, mode.products, count);
    table_mode *known = find_sorted(table, &mode);
    if (known)
        known->ratio += mode.ratio;
    else
        ARENA_PUSH(&book->memory, table->modes, mode);
    table->sum += fabs(ratio);
}

static void add_coded_mode(rate_book *book, branching_table *table, const int *codes, size_t count,
                           double ratio, bool conjugates)
{
    const model *m = book->model;
    int products[SLHA_MAX_DAUGHTERS];
    for (size_t i = 0; i < count; i++) {
        int particle = model_find_pdg(m, codes[i]);
        /* Some cards give a sign to particles that are their own antiparticles. */
        int mirror = particle < 0 ? model_find_pdg(m, -codes[i]) : -1;
        if (mirror >= 0 && m->particles[mirror].anti == mirror)
            particle = mirror;
        if (particle < 0 || count < 2) {
            table->foreign += fmax(ratio, 0);
            table->sum += fabs(ratio);
            return;
        }
        products[i] = conjugates ? m->particles[particle].anti : particle;
    }
    add_mode(book, table, products, count, ratio, table->source);
}

/* The table belongs to the width: it comes from the last card that gives one, unless that is Auto.
 */
static bool read_card_table(rate_book *book, int particle, branching_table *table)
{
    int pdg = book->model->particles[particle].pdg;
    const model_settings *settings = &book->plan->models.decay.settings;
    for (size_t index = settings->card_count; index-- > 0;) {
        const slha_card *values = model_card_values(book->model, index);
        const slha_entry *width = slha_find(values, &(slha_key){"decay", 1, {abs(pdg)}});
        if (width && width->is_auto)
            return false;
        int listed = -pdg;
        for (size_t i = 0; i < values->branching_count; i++)
            listed = values->branchings[i].parent == pdg ? pdg : listed;
        rs_buffer source = {0};
        rs_buffer_printf(&source, "table in %s", settings->cards[index].source);
        table->source = arena_strdup(&book->memory, rs_buffer_string(&source));
        rs_buffer_free(&source);
        for (size_t i = 0; i < values->branching_count; i++) {
            const slha_branching *line = &values->branchings[i];
            if (line->parent == listed)
                add_coded_mode(book, table, line->daughters, line->daughter_count, line->ratio,
                               listed != pdg);
        }
        if (width || table->sum > 0)
            break;
    }
    return table->sum > 0;
}

static bool is_in_rest(const model *m, const branching_table *table, int parent,
                       const partial_width *channel)
{
    for (size_t i = 0; i < channel->product_count; i++) {
        int code = abs(m->particles[channel->products[i]].pdg);
        if (code >= CODE_TOP && code != CODE_W)
            return false;
    }
    subprocess step = plain_decay(parent, channel->products, channel->product_count, NULL);
    return !table_find(table, m, &step);
}

static int share_rest(rate_book *book, int particle, branching_table *table, const char *source,
                      rs_error *err)
{
    width_table widths;
    if (store_some_widths(book->plan->models.cache, book->model, particle, 2, 0, &widths, err) < 0)
        return err->code;
    double rest = 1 - table->sum, sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < widths.count; i++)
        if (is_in_rest(book->model, table, particle, &widths.channels[i])) {
            sum += widths.channels[i].width;
            widths.channels[count++] = widths.channels[i];
        }
    for (size_t i = 0; i < count; i++)
        add_mode(book, table, widths.channels[i].products, 2, rest * widths.channels[i].width / sum,
                 source);
    table->foreign += count ? 0 : rest;
    table->sum = 1;
    free(widths.channels);
    return 0;
}

static int read_measured_table(rate_book *book, int particle, const measured_ratios *measured,
                               branching_table *table, rs_error *err)
{
    const model_particle *p = &book->model->particles[particle];
    if (p->card_mass < measured->lightest || p->card_mass > measured->heaviest)
        return rs_fail(err, RS_EINPUT,
                       "the measured branching ratios of %s hold for masses from %g to %g GeV, and "
                       "its mass is %g GeV; set branching_ratios to auto, and give a decay table "
                       "in a --param-card",
                       p->name, measured->lightest, measured->heaviest, p->card_mass);
    table->source = measured->source;
    for (size_t i = 0; i < measured->count; i++)
        add_coded_mode(book, table, measured->modes[i].products, 2, measured->modes[i].ratio,
                       p->pdg < 0);
    return measured->rest_source ? share_rest(book, particle, table, measured->rest_source, err)
                                 : 0;
}

/* The Higgs boson's decays that a sum of tree-level widths lacks, or holds as three bodies. */
static int add_higgs_modes(rate_book *book, int higgs, branching_table *table, width_table *widths,
                           rs_error *err)
{
    static const int pairs[][2] = {{CODE_W, -CODE_W},
                                   {CODE_Z, CODE_Z},
                                   {CODE_GLUON, CODE_GLUON},
                                   {CODE_PHOTON, CODE_PHOTON},
                                   {CODE_Z, CODE_PHOTON}};
    const model *m = book->model;
    for (size_t i = 0; i < RS_COUNT(pairs); i++) {
        int pair[] = {model_find_pdg(m, pairs[i][0]), model_find_pdg(m, pairs[i][1])};
        if (pair[0] < 0 || pair[1] < 0)
            continue;
        bool is_loop = m->particles[pair[1]].mass == 0;
        process_rules rules = {.weight_limit = PROCESS_NO_WEIGHT_LIMIT,
                               .loops = is_loop ? LOOPS_UNSTATED : 0};
        subprocess step = plain_decay(higgs, pair, 2, &rules);
        if (step_is_closed(m, &step) == is_loop || table_find(table, m, &step))
            continue;
        double width;
        int rc =
            book_step_width(book, &step, is_loop ? AMPLITUDE_LOOP : AMPLITUDE_TREE, &width, err);
        if (rc < 0 && (!is_loop || rc != RS_EINPUT))
            return rc;
        if (rc < 0)
            job_warn(book->plan->notes, "'%s > any' lacks %s %s: %s", m->particles[higgs].name,
                     m->particles[pair[0]].name, m->particles[pair[1]].name, err->message);
        if (rc < 0 || width == 0)
            continue;
        add_mode(book, table, pair, 2, width, table->source);
        for (partial_width *c = widths->channels; !is_loop && c < widths->channels + widths->count;
             c++)
            if (c->product_count > 2 &&
                (c->products[0] == pair[0] || c->products[0] == pair[1] ||
                 m->particles[pair[0]].card_mass >= m->particles[higgs].card_mass))
                c->width = 0;
    }
    return 0;
}

static double least_share(const model *m, const partial_width *channel)
{
    size_t unstable = 0;
    for (size_t i = 0; i < channel->product_count; i++) {
        int code = abs(m->particles[channel->products[i]].pdg);
        unstable += code == CODE_TOP || code == CODE_W || code == CODE_Z;
    }
    if (channel->product_count == 2)
        return 0;
    return channel->is_remainder || unstable > 1 ? rarest_costly : rarest;
}

static void omit_mode(branching_table *table, const partial_width *channel)
{
    table->omitted += channel->width;
    if (channel->width <= table->widest_omitted.ratio)
        return;
    table->widest_omitted = (table_mode){.count = channel->product_count, .ratio = channel->width};
    memcpy(table->widest_omitted.products, channel->products, channel->product_count * sizeof(int));
}

static int compute_table(rate_book *book, int particle, branching_table *table, rs_error *err)
{
    *table = (branching_table){.source = "computed, over the sum of all"};
    width_table widths;
    int rc = store_some_widths(book->plan->models.cache, book->model, particle, MAX_WIDTH_PRODUCTS,
                               TABLE_COARSENESS, &widths, err);
    for (size_t count = 2; rc == 0 && count <= MAX_WIDTH_PRODUCTS; count++) {
        for (const partial_width *c = widths.channels; c < widths.channels + widths.count; c++)
            if (c->product_count == count && c->width > least_share(book->model, c) * widths.total)
                add_mode(book, table, c->products, count, c->width, table->source);
            else if (c->product_count == count)
                omit_mode(table, c);
        if (count == 2 && book->model->particles[particle].pdg == CODE_HIGGS)
            rc = add_higgs_modes(book, particle, table, &widths, err);
    }
    free(widths.channels);
    for (size_t i = 0; i < table->modes.count; i++)
        table->modes.items[i].ratio /= table->sum;
    if (table->omitted > 0) {
        table->widest_omitted.ratio /= table->sum + table->omitted;
        table->omitted /= table->sum + table->omitted;
    }
    table->computed_width = table->sum;
    table->sum = 1;
    return rc;
}

static int read_page(rate_book *book, int particle, struct book_page *page, rs_error *err)
{
    const model_particle *p = &book->model->particles[particle];
    card_branching_ratios choice = book->plan->models.inputs->card.options.branching_ratios;
    measured_ratios measured;
    if (choice == RATIOS_MEASURED && measured_ratios_find(&measured, abs(p->pdg), p->card_mass)) {
        if (read_measured_table(book, particle, &measured, &page->table, err) < 0)
            return err->code;
        page->has_table = true;
    } else if (choice != RATIOS_COMPUTED) {
        page->has_table = read_card_table(book, particle, &page->table);
    }
    page->is_read = true;
    return 0;
}

int book_table(rate_book *book, int particle, const branching_table **table, rs_error *err)
{
    struct book_page *page = &book->pages[particle];
    *table = NULL;
    if (!page->is_read && read_page(book, particle, page, err) < 0)
        return err->code;
    if (!page->has_table && book->is_inclusive[particle]) {
        if (compute_table(book, particle, &page->table, err) < 0)
            return rs_fail_at(err, "the partial widths of %s",
                              book->model->particles[particle].name);
        page->has_table = true;
    }
    *table = page->has_table ? &page->table : NULL;
    return 0;
}
