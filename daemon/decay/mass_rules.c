#include "decay/mass_rules.h"

/* An event whose masses do not fit at this depth lies far below the poles' threshold. Only the
 * remotest tails of the line shapes would fit it, and a trial would all but never find them. */
static const double required_depth = 0.25;

/* A lone heavy particle can only become heavier by softening its jets, whose soft singularity then
 * drives the rate: where the window reaches sqrt(s) the weight goes as dk / k and has no finite
 * integral. That is an artefact of the reshuffling. Recoil counts as light below this share of the
 * parent's mass, and as softened once the upper probe has this ratio. */
static const double light_recoil = 0.1;
static const double soft_recoil_ratio = 2;

/* A pole that would raise its squared propagator by more than `sharpest_pole`, such as the Higgs
 * boson's under two light W, is another process rather than a tail of this one. Masses that raise
 * it by more than `barrier` are not drawn. */
static const double sharpest_pole = 1500;
static const double barrier = 30;

/* An event that needs more decay trials than these lies next to a singularity. */
static const uint64_t patient_trials = 5000000;

mass_verdict mass_rules_judge_event(const mass_scan *scan)
{
    if (scan->map.event->in_file_frame)
        return MASSES_KEPT;
    if (scan->map.kind != MASS_MAP_FINAL_STATE)
        return MASSES_FULL;
    bool fits = true; /* a quick test, which holds for nearly every event */
    for (size_t k = 0; k < scan->parent_count; k++)
        fits = fits && !(scan->parents[k].event_mass < scan->parents[k].window->pole);
    vec4 cm[MAX_LEGS];
    fits = fits || mass_scan_jacobian(scan, required_depth, 0, required_depth, cm) > 0;
    return fits && scan->highest_jacobian > 0 ? MASSES_FULL : MASSES_KEPT;
}

mass_verdict mass_rules_judge_rate(const mass_scan *scan)
{
    for (const scanned_parent *p = scan->parents; p < scan->parents + scan->parent_count; p++)
        if (p->probes[1].ratio > soft_recoil_ratio &&
            reshuffle_recoil_of(&scan->map.plan, p->leg).heaviest < light_recoil * p->event_mass)
            return MASSES_SOFT_RECOIL;
    /* No finite integral either: t* > t g, say, when the banner treats the top as stable. */
    if (scan->has_stable_pole)
        return MASSES_STABLE_POLE;
    for (size_t i = 0; i < scan->pole_count; i++)
        if (mass_rules_largest_growth(&scan->poles[i]) == barrier)
            return MASSES_BARRED_POLE;
    return MASSES_FULL;
}

bool mass_rules_give_up(uint64_t decay_trials)
{
    return decay_trials > patient_trials;
}

double mass_rules_largest_growth(const nearby_pole *pole)
{
    return pole_growth(pole, 0) > sharpest_pole ? barrier : sharpest_pole;
}

bool mass_rules_bar(const mass_scan *scan, const vec4 *cm)
{
    for (size_t i = 0; i < scan->pole_count; i++) {
        const nearby_pole *pole = &scan->poles[i];
        if (pole_growth(pole, pole_gap(pole, cm)) > mass_rules_largest_growth(pole))
            return true;
    }
    return false;
}
