#include "channel/grid.h"

#include <math.h>

/* No region gets fewer points than this share of a flat density. It keeps the weights bounded where
 * the training sample saw nothing, and at other masses of the parent. */
static const double density_floor = 0.15;

void grid_reset(grid_axis *axis)
{
    for (size_t edge = 0; edge <= GRID_BINS; edge++)
        axis->edges[edge] = (double)edge / GRID_BINS;
}

void grid_refine(grid_axis *axis, const double sums[GRID_BINS])
{
    double shares[GRID_BINS], sum = 0, total = 0;
    for (size_t bin = 0; bin < GRID_BINS; bin++)
        sum += sums[bin];
    if (!(sum > 0) || !isfinite(sum))
        return;
    for (size_t bin = 0; bin < GRID_BINS; bin++) {
        double before = sums[bin ? bin - 1 : bin],
               after = sums[bin + 1 < GRID_BINS ? bin + 1 : bin];
        shares[bin] = fmax((before + 6 * sums[bin] + after) / (8 * sum),
                           density_floor * (axis->edges[bin + 1] - axis->edges[bin]));
        total += shares[bin];
    }

    grid_axis old = *axis;
    double passed = 0;
    for (size_t edge = 1, bin = 0; edge < GRID_BINS; edge++) {
        double target = total * (double)edge / GRID_BINS;
        while (bin + 1 < GRID_BINS && passed + shares[bin] < target)
            passed += shares[bin++];
        axis->edges[edge] = old.edges[bin] +
                            (old.edges[bin + 1] - old.edges[bin]) * (target - passed) / shares[bin];
    }
}
