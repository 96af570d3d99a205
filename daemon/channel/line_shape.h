/* The integral of a channel's rate over its parent's line shape. */
#ifndef CHANNEL_LINE_SHAPE_H
#define CHANNEL_LINE_SHAPE_H

#include "channel/channel.h"

/* The mean of Z(m) of eq:zk over the Breit-Wigner within each bin of the window. It comes from
 * fixed points, and their sum over the window is good to a few parts in 10,000. */
void channel_mean_z(const decay_channel *channel, double means[MASS_BINS]);

/* The same over the whole window. */
double channel_window_z(const decay_channel *channel);

#endif
