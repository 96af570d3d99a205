/* Integrates the channels of a total width. */
#include <stdlib.h>

#include "base/account.h"
#include "base/interrupt.h"
#include "process/labels.h"
#include "proto/support/alloc.h"
#include "store/store.h"

enum {
    ROUGHEST = 5
};

/* With couplings of order one, three-body phase space gives a width of about 1e-4 of the mass, and
 * four-body phase space 1e-8. */
static const double widest_of_three = 1e-4;
static const double four_bodies_below = 1e-6;

/* A decay that is this much rarer than another is not what that one is a correction to. */
static const double feeble_share = 0.01;

typedef struct {
    cache_handle *handle;
    const model *m;
    int parent;
    channel_settings at_pole;
    RS_ARRAY(partial_width) channels;
    rs_error *err;
} width_sum;

static int integrate(const width_sum *sum, int parent, partial_width *partial)
{
    process_rules rules = {.banned_s = partial->resonant, .weight_limit = PROCESS_NO_WEIGHT_LIMIT};
    subprocess decay = plain_decay(parent, partial->products, partial->product_count, &rules);
    const decay_channel *channel;
    int rc = store_channel(sum->handle, sum->m, &decay, AMPLITUDE_TREE, &sum->at_pole, &channel,
                           sum->err);
    if (rc == 0 && channel) {
        partial->width = channel_width(channel);
        partial->error = channel_width_error(channel);
    }
    return rc;
}

static partial_width without(const partial_width *channel, int product)
{
    partial_width rest = {0};
    for (size_t i = 0; i < channel->product_count; i++)
        if (channel->products[i] != product || rest.product_count < i)
            rest.products[rest.product_count++] = channel->products[i];
    return rest;
}

static int remove_cascades(const width_sum *sum, partial_width *channel)
{
    for (size_t i = 0; i < channel->cascades.count; i++) {
        width_cascade cascade = channel->cascades.items[i];
        partial_width first = {.product_count = 2, .products = {cascade.spectator, cascade.inner}};
        partial_width second = without(channel, cascade.spectator);
        if (integrate(sum, sum->parent, &first) < 0 || integrate(sum, cascade.inner, &second) < 0)
            return sum->err->code;
        channel->width -= (cascade.spectator == cascade.inner ? 2 : 1) * first.width *
                          second.width / sum->m->particles[cascade.inner].width;
    }
    channel->width = fmax(channel->width, 0);
    return 0;
}

/* Whether a vector boson in it is radiation off decays with fewer products. It is then their higher
 * order, and what is left of it without their diagrams is not gauge invariant. Returns 1, 0 or an
 * error. */
static int is_radiation(const width_sum *sum, const partial_width *channel)
{
    bool has_vector = false;
    for (size_t i = 0; i < channel->product_count; i++)
        has_vector |= sum->m->particles[channel->products[i]].spin == 3;
    double dressed = 0;
    for (size_t k = 0; has_vector && k < sum->channels.count; k++) {
        const partial_width *other = &sum->channels.items[k];
        bool is_dressed = false;
        for (size_t i = 0; i < other->product_count; i++)
            is_dressed |= particle_set_has(channel->resonant, other->products[i]);
        dressed += is_dressed && other->product_count < channel->product_count ? other->width : 0;
    }
    if (dressed == 0 ||
        dressed > feeble_share * widest_of_three * sum->m->particles[sum->parent].card_mass)
        return dressed > 0;
    width_sum rough = *sum;
    rough.at_pole.coarseness = ROUGHEST;
    partial_width estimate = *channel;
    int rc = integrate(&rough, sum->parent, &estimate);
    return rc < 0 ? rc : dressed > feeble_share * estimate.width;
}

static int add_channels(width_sum *sum, size_t product_count, width_table *table)
{
    arena memory = {0};
    partial_width *found;
    activity before = account_doing(ACTIVITY_WIDTHS);
    size_t count = width_channels_find(&found, sum->m, sum->parent, product_count, &memory);
    int rc = interrupt_check(sum->err);
    for (size_t i = 0; rc == 0 && i < count; i++) {
        partial_width channel = found[i];
        int radiates = is_radiation(sum, &channel);
        if (radiates < 0 || (!radiates && (integrate(sum, sum->parent, &channel) < 0 ||
                                           remove_cascades(sum, &channel) < 0)))
            rc = sum->err->code;
        if (rc < 0 || channel.width == 0)
            continue;
        channel.resonant = (particle_set){0};
        channel.is_remainder = channel.cascades.count > 0;
        channel.cascades.items = NULL;
        channel.cascades.count = channel.cascades.capacity = 0;
        RS_PUSH(sum->channels, channel);
        table->total += channel.width;
        table->error += channel.error;
    }
    account_doing(before);
    arena_free(&memory);
    return rc;
}

static int widest_first(const void *first, const void *second)
{
    const partial_width *a = first, *b = second;
    if (a->width != b->width)
        return a->width > b->width ? -1 : 1;
    return partial_width_order(a, b);
}

int store_some_widths(cache_handle *handle, const model *m, int particle, size_t most_products,
                      int coarseness, width_table *out, rs_error *err)
{
    *out = (width_table){0};
    const model_particle *parent = &m->particles[particle];
    if (parent->refusal)
        return rs_fail(err, RS_EINPUT, "%s", parent->refusal);
    width_sum sum = {.handle = handle,
                     .m = m,
                     .parent = particle,
                     .at_pole = {.shape = LINE_SHAPE_NONE, .bw_cut = 15},
                     .err = err};
    for (size_t count = 2; count <= most_products; count++) {
        if (count == 4 && out->total >= four_bodies_below * parent->card_mass)
            break;
        sum.at_pole.coarseness = count > 2 ? coarseness : 0;
        if (add_channels(&sum, count, out) < 0) {
            free(sum.channels.items);
            *out = (width_table){0};
            return err->code;
        }
    }
    out->channels = sum.channels.items;
    out->count = sum.channels.count;
    if (out->count)
        qsort(out->channels, out->count, sizeof *out->channels, widest_first);
    return 0;
}

int store_widths(cache_handle *handle, const model *m, int particle, width_table *out,
                 rs_error *err)
{
    return store_some_widths(handle, m, particle, MAX_WIDTH_PRODUCTS, 0, out, err);
}
