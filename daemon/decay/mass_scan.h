/* What is measured of one event before its masses are drawn: J^P and Tr rho at the ends of the
 * parents' windows, and the poles nearby. Both the rules and the bound read it, so a change here
 * can change a distribution. */
#ifndef DECAY_MASS_SCAN_H
#define DECAY_MASS_SCAN_H

#include "base/arena.h"
#include "decay/mass_map.h"
#include "kinematics/breit_wigner.h"

/* The event with one parent at another mass. */
typedef struct {
    double mass;
    vec4 *cm;     /* NULL if that mass was not tried, or does not fit */
    double ratio; /* Tr rho there over that of the event, filled in by the caller; or 0 */
} mass_probe;

typedef struct {
    size_t leg;
    const mass_window *window;
    double event_mass, lowest; /* lowest: in the window, with a channel open */
    mass_probe probes[2];      /* below and above */
} scanned_parent;

/* A propagator of the production that the windows can bring near its pole. The rate can then grow
 * by far more than the probes show. */
typedef struct {
    leg_set legs;
    double mass, half_width;
    double gap; /* its invariant mass in the event, less `mass` */
    /* How fast that mass follows each parent's, downwards and upwards. A slow parent beside a fast
     * partner moves it by more than its own shift. */
    double speeds[MAX_PARENTS][2];
} nearby_pole;

typedef struct {
    /* Given. */
    mass_map map;
    double masses[MAX_LEGS]; /* the event's own */
    size_t parent_count;
    scanned_parent *parents;

    /* Found. */
    double highest_jacobian; /* at the lowest masses */
    size_t pole_count;
    nearby_pole *poles;
    bool has_stable_pole; /* one of zero width lies within reach */
} mass_scan;

/* J^P with parent `k` at `own_depth` and the others at `depth`; `cm` takes the final legs. Depths
 * run from 0 at the pole to 1 at the lowest mass. */
double mass_scan_jacobian(const mass_scan *scan, double depth, size_t k, double own_depth,
                          vec4 *cm);

/* Finds the poles and places the probes. `cm` are the event's own momenta. */
void mass_scan_place_probes(mass_scan *scan, const vec4 *cm, arena *memory);

/* The sum of the widths of the parents among `legs`. */
double mass_scan_widths(const mass_scan *scan, leg_set legs);

static inline double pole_gap(const nearby_pole *pole, const vec4 *momenta)
{
    return vec4_mass(sum_of_legs(momenta, pole->legs)) - pole->mass;
}

/* Its squared propagator at this gap, over that in the event. */
static inline double pole_growth(const nearby_pole *pole, double gap)
{
    return breit_wigner_denominator(pole->gap, pole->half_width) /
           breit_wigner_denominator(gap, pole->half_width);
}

#endif
