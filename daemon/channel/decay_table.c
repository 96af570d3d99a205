#include "channel/decay_table.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

bool has_negative_rows(const amplitude *amp)
{
    for (size_t row = 0; row < amp->row_count; row++)
        if (amp->row_weights[row] < 0)
            return true;
    return false;
}

static void sum_bounds(decay_table *table)
{
    table->running_bounds = rs_alloc((MASS_BINS + 1) * table->entry_count, sizeof(double));
    for (size_t bin = 0; bin <= POLE_BIN; bin++) {
        double sum = 0;
        for (size_t i = 0; i < table->entry_count; i++) {
            sum += table->entries[i].sampler->bounds[bin];
            table->running_bounds[bin * table->entry_count + i] = sum;
        }
        if (bin < MASS_BINS)
            table->bin_rates[bin] =
                sum * (table->window->angles[bin + 1] - table->window->angles[bin]);
    }
}

decay_table *decay_table_create(const decay_channel *const *channels, size_t count)
{
    decay_table *table = rs_alloc(1, sizeof *table);
    table->window = &channels[0]->window;
    table->shape = channels[0]->settings.shape;
    table->spin_states = channels[0]->amplitude->state_count;
    table->lightest = table->lightest_products = INFINITY;

    size_t capacity = 0;
    double value = 0, magnitude = 0;
    for (size_t i = 0; i < count; i++) {
        const decay_channel *channel = channels[i];
        table->entries =
            rs_reserve(table->entries, &capacity, table->entry_count + channel->sampler_count,
                       sizeof(decay_table_entry));
        for (size_t j = 0; j < channel->sampler_count; j++)
            table->entries[table->entry_count++] = (decay_table_entry){&channel->samplers[j], i};
        if (channel->amplitude->spec.process.leg_count > table->most_legs)
            table->most_legs = channel->amplitude->spec.process.leg_count;
        table->lightest = fmin(table->lightest, channel->samplers[0].map.nodes[0].lowest);
        table->lightest_products = fmin(table->lightest_products, channel->product_mass);
        if (channel->amplitude->row_count > table->most_rows)
            table->most_rows = channel->amplitude->row_count;
        table->is_signed |= has_negative_rows(channel->amplitude);
        value += channel->integral.value;
        magnitude += channel->integral.magnitude;
    }
    table->sign_cost = table->is_signed ? magnitude / value : 1;
    sum_bounds(table);
    return table;
}

const decay_table_entry *decay_table_pick(const decay_table *table, size_t bin, double uniform)
{
    const double *sums = &table->running_bounds[bin * table->entry_count];
    return &table->entries[pick_from_running_sums(sums, table->entry_count, uniform)];
}

void decay_table_free(decay_table *table)
{
    if (!table)
        return;
    free(table->entries);
    free(table->running_bounds);
    free(table);
}
