#include "decay/mass_rules.h"

/* An event whose masses do not fit at this depth lies far below the poles' threshold. Only the
 * remotest tails of the line shapes would fit it, and a trial would all but never find them. */
static const double required_depth = 0.25;

bool mass_rules_keep_masses(const mass_scan *scan)
{
    if (scan->map.event->in_file_frame || scan->map.event->keeps_masses)
        return true;
    if (scan->map.kind != MASS_MAP_FINAL_STATE)
        return false;
    bool fits = true; /* a quick test, which holds for nearly every event */
    for (size_t k = 0; k < scan->parent_count; k++)
        fits = fits && !(scan->parents[k].event_mass < scan->parents[k].window->pole);
    fits = fits || mass_scan_jacobian(scan, required_depth, 0, required_depth) > 0;
    return !(fits && scan->highest_jacobian > 0);
}
