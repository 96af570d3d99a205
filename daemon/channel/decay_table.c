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

static void sum_bounds(decay_menu *menu)
{
    menu->running_bounds = rs_alloc((MASS_BINS + 1) * menu->entry_count, sizeof(double));
    for (size_t bin = 0; bin <= POLE_BIN; bin++) {
        double sum = 0;
        for (size_t i = 0; i < menu->entry_count; i++) {
            sum += menu->entries[i].sampler->bounds[bin];
            menu->running_bounds[bin * menu->entry_count + i] = sum;
        }
        if (bin < MASS_BINS)
            menu->bin_rates[bin] =
                sum * (menu->window->angles[bin + 1] - menu->window->angles[bin]);
    }
}

decay_menu *menu_create(const decay_channel *const *channels, size_t count)
{
    decay_menu *menu = rs_alloc(1, sizeof *menu);
    menu->window = &channels[0]->window;
    menu->shape = channels[0]->settings.shape;
    menu->spin_states = channels[0]->amplitude->state_count;
    menu->lightest = menu->lightest_products = INFINITY;

    size_t capacity = 0;
    double value = 0, magnitude = 0;
    for (size_t i = 0; i < count; i++) {
        const decay_channel *channel = channels[i];
        menu->entries = rs_reserve(menu->entries, &capacity,
                                   menu->entry_count + channel->sampler_count, sizeof(menu_entry));
        for (size_t j = 0; j < channel->sampler_count; j++)
            menu->entries[menu->entry_count++] = (menu_entry){&channel->samplers[j], i};
        if (channel->amplitude->spec.process.leg_count > menu->most_legs)
            menu->most_legs = channel->amplitude->spec.process.leg_count;
        menu->lightest = fmin(menu->lightest, channel->samplers[0].map.nodes[0].lowest);
        menu->lightest_products = fmin(menu->lightest_products, channel->product_mass);
        if (channel->amplitude->row_count > menu->most_rows)
            menu->most_rows = channel->amplitude->row_count;
        menu->is_signed |= has_negative_rows(channel->amplitude);
        value += channel->integral.value;
        magnitude += channel->integral.magnitude;
    }
    menu->sign_cost = menu->is_signed ? magnitude / value : 1;
    sum_bounds(menu);
    return menu;
}

const menu_entry *menu_pick(const decay_menu *menu, size_t bin, double uniform)
{
    const double *sums = &menu->running_bounds[bin * menu->entry_count];
    return &menu->entries[pick_from_running_sums(sums, menu->entry_count, uniform)];
}

void menu_free(decay_menu *menu)
{
    if (!menu)
        return;
    free(menu->entries);
    free(menu->running_bounds);
    free(menu);
}
