/* Integrates the channels of a total width. */
#include <stdlib.h>

#include "store/store.h"

static int integrate(partial_width *partial, cache_handle *handle, const model *m, int parent,
                     rs_error *err)
{
    static const process_rules free_rules = {.weight_limit = PROCESS_NO_WEIGHT_LIMIT};
    static const channel_settings at_pole = {.shape = LINE_SHAPE_NONE, .bw_cut = 15};
    subprocess decay = {
        .incoming_count = 1, .leg_count = 1 + partial->product_count, .rules = &free_rules};
    for (size_t leg = 0; leg < decay.leg_count; leg++) {
        decay.particles[leg] = leg ? partial->products[leg - 1] : parent;
        decay.helicities[leg] = HELICITY_ANY;
    }
    const decay_channel *channel;
    int rc = store_channel(handle, m, &decay, AMPLITUDE_TREE, &at_pole, &channel, err);
    if (rc == 0 && channel) {
        partial->width = channel_width(channel);
        partial->error = channel_width_error(channel);
    }
    return rc;
}

static int widest_first(const void *first, const void *second)
{
    const partial_width *a = first, *b = second;
    if (a->width != b->width)
        return a->width > b->width ? -1 : 1;
    return partial_width_order(a, b);
}

int store_widths(cache_handle *handle, const model *m, int particle, width_table *out,
                 rs_error *err)
{
    *out = (width_table){0};
    if (m->particles[particle].refusal)
        return rs_fail(err, RS_EINPUT, "%s", m->particles[particle].refusal);
    width_channels_find(out, m, particle);
    for (size_t i = 0; i < out->count; i++) {
        int rc = integrate(&out->channels[i], handle, m, particle, err);
        if (rc < 0) {
            free(out->channels);
            *out = (width_table){0};
            return rc;
        }
        out->total += out->channels[i].width;
    }
    qsort(out->channels, out->count, sizeof *out->channels, widest_first);
    while (out->count && out->channels[out->count - 1].width == 0)
        out->count--;
    return 0;
}
