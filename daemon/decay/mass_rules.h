/* Every rule by which an event's masses depart from eq:wmass. Unlike the bound, these change the
 * distribution; docs/physics.md states each. */
#ifndef DECAY_MASS_RULES_H
#define DECAY_MASS_RULES_H

#include "decay/mass_scan.h"

typedef enum {
    MASSES_FULL,        /* no rule acts */
    MASSES_KEPT,        /* the parents keep the masses of the file */
    MASSES_BARRED_POLE, /* masses that come near a sharp pole are not drawn */
    /* With these the production's rate is left out of the weight, as in madspin_v1. */
    MASSES_SOFT_RECOIL,
    MASSES_STABLE_POLE,
    MASSES_GAVE_UP,
    MASS_VERDICTS
} mass_verdict;

/* Before the probes: MASSES_KEPT or MASSES_FULL. */
mass_verdict mass_rules_judge_event(const mass_scan *scan);

/* After them, for an event whose rate is to weigh its masses. */
mass_verdict mass_rules_judge_rate(const mass_scan *scan);

/* Whether such an event has had so many decay trials that the verdict is MASSES_GAVE_UP. */
bool mass_rules_give_up(uint64_t decay_trials);

/* The largest pole_growth() that masses may bring about, and whether any pole passes it at `cm`. */
double mass_rules_largest_growth(const nearby_pole *pole);
bool mass_rules_bar(const mass_scan *scan, const vec4 *cm);

#endif
