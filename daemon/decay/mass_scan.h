/* The room that one event leaves for its parents' masses: their windows, and J^P across them. Both
 * the rules and the bound read it, so a change here can change a distribution. */
#ifndef DECAY_MASS_SCAN_H
#define DECAY_MASS_SCAN_H

#include "decay/mass_map.h"
#include "kinematics/breit_wigner.h"

typedef struct {
    size_t leg;
    const mass_window *window;
    double event_mass, lowest; /* lowest: in the window, with a channel open */
} scanned_parent;

typedef struct {
    mass_map map;
    double masses[MAX_LEGS]; /* the event's own */
    size_t parent_count;
    scanned_parent *parents;
    double highest_jacobian; /* at the lowest masses */
} mass_scan;

/* J^P with parent `k` at `own_depth` and the others at `depth`. Depths run from 0 at the pole to 1
 * at the lowest mass. */
double mass_scan_jacobian(const mass_scan *scan, double depth, size_t k, double own_depth);

#endif
