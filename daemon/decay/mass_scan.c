#include "decay/mass_scan.h"

#include <string.h>

double mass_scan_jacobian(const mass_scan *scan, double depth, size_t k, double own_depth)
{
    double masses[MAX_LEGS];
    memcpy(masses, scan->masses, sizeof masses);
    for (size_t i = 0; i < scan->parent_count; i++) {
        double pole = scan->parents[i].window->pole;
        masses[scan->parents[i].leg] =
            pole - (i == k ? own_depth : depth) * (pole - scan->parents[i].lowest);
    }
    vec4 cm[MAX_LEGS];
    return mass_map_apply(&scan->map, masses, cm);
}
