/* The inside of a decay table. A trial picks a sampler in proportion to its bound and is kept with
 * its weight over that bound, so the channels' shares carry no integration error. */
#ifndef CHANNEL_DECAY_TABLE_H
#define CHANNEL_DECAY_TABLE_H

#include "channel/sampler.h"

typedef struct {
    const decay_sampler *sampler;
    size_t channel;
} decay_table_entry;

struct decay_table {
    const mass_window *window;
    line_shape shape;
    size_t spin_states, most_legs, most_rows;
    double lightest;          /* the lowest mass at which a channel is open */
    double lightest_products; /* the same without the windows of forced resonances */
    bool is_signed;           /* a channel has rows of negative weight */
    double sign_cost;         /* the integral of the weights' magnitude over that of the weights */
    double bin_rates[MASS_BINS]; /* the Breit-Wigner's share times the sum of the bounds */
    size_t entry_count;
    decay_table_entry *entries;
    double *running_bounds; /* [bin][entry], summed up to each entry */
};

const decay_table_entry *decay_table_pick(const decay_table *table, size_t bin, double uniform);

/* The first index at which the running sum passes `uniform` times its total. */
static inline size_t pick_from_running_sums(const double *sums, size_t count, double uniform)
{
    double target = uniform * sums[count - 1];
    size_t index = 0;
    for (size_t i = 0; i + 1 < count; i++)
        index += sums[i] <= target;
    return index;
}

bool has_negative_rows(const amplitude *amp);

#endif
