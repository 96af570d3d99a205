#include "decay/bound/bound.h"

#include "decay/bound/constants.h"
#include "decay/bound/jacobian.h"
#include "decay/mass_rules.h"

/* By bin. Their product bounds one parent's factor on the rate. */
typedef struct {
    double smooth[MASS_BINS], poles[MASS_BINS];
} envelope;

struct mass_bound {
    const mass_scan *scan;
    jacobian_bound jacobian;
    envelope *envelopes; /* by parent; NULL if the weight has no rate */
    double event_rate, scale;
    size_t pilot_trials;  /* still to come: they only raise the scale */
    size_t rejections;    /* by the rate, in a row */
    double highest_share; /* of the bound, among them */
};

/* What a pole adds to the factor on the rate when its squared propagator grows by `growth`. */
static double pole_term(double growth)
{
    return growth > 1 ? widened(pole_margin) * (growth - 1) : 0;
}

static double pole_factor_at(const mass_scan *scan, const vec4 *cm)
{
    double factor = 1;
    for (size_t i = 0; i < scan->pole_count; i++)
        factor += pole_term(pole_growth(&scan->poles[i], pole_gap(&scan->poles[i], cm)));
    return factor;
}

/* An upper estimate of that factor from parent k's mass alone, moved by `shift`. */
static double pole_factor_of_shift(const mass_scan *scan, size_t k, double shift)
{
    leg_set own = 1U << scan->parents[k].leg;
    double factor = 1;
    for (size_t i = 0; i < scan->pole_count; i++) {
        const nearby_pole *pole = &scan->poles[i];
        double speed = pole->speeds[k][shift > 0];
        bool is_below = pole->legs & own; /* if not, the pole still feels the recoil */
        double travel = shift * pole->gap < 0 ? fmax(speed, is_below) : fmax(-speed, 0);
        double approach = widened(pole_approach) * travel * fabs(shift);
        if (is_below)
            approach += margin_widening * usual_shift * mass_scan_widths(scan, pole->legs & ~own);
        double growth = pole_growth(pole, fmax(fabs(pole->gap) - approach, 0));
        factor += pole_term(fmin(growth, mass_rules_largest_growth(pole)));
    }
    return factor;
}

/* How far a probe's ratio lies above what the poles and the eikonal factor explain. */
static double growth_at_probe(const mass_bound *bound, const mass_probe *probe, bool is_upper)
{
    if (!probe->cm || (bound->scan->pole_count && mass_rules_bar(bound->scan, probe->cm)))
        return 0;
    double known = pole_factor_at(bound->scan, probe->cm);
    if (is_upper)
        known = fmax(known / widened(upper_pole_doubt), 1);
    known *= eikonal_factor(&bound->jacobian, bound->scan, probe->cm);
    return known > 0 ? widened(chord_margin) * (probe->ratio / known - 1) : 0;
}

/* The smooth part is a floor, a term that rises with the distance from the event's mass, and the
 * chord to the probe on that side. */
static void build_envelope(const mass_bound *bound, size_t k)
{
    const scanned_parent *parent = &bound->scan->parents[k];
    const mass_window *window = parent->window;
    /* A file's rounding alone can put a narrow parent many windows from its pole. */
    double reach = window->edges[MASS_BINS] - window->pole;
    reach = fmax(reach, fabs(parent->event_mass - window->pole));
    double least = widened(floor_margin);
    double slope = reach > 0 ? margin_widening * curvature / reach : 0;

    /* On either side of the event's mass: the largest growth, and how soon it is reached. */
    double growths[2] = {0, 0}, steepness[2] = {0, 0};
    for (const mass_probe *probe = parent->probes; probe < parent->probes + 2; probe++) {
        double shift = probe->mass - parent->event_mass;
        double growth = growth_at_probe(bound, probe, shift > 0);
        if (growth > 0 && shift != 0) {
            growths[shift > 0] = fmax(growths[shift > 0], growth);
            steepness[shift > 0] = fmax(steepness[shift > 0], growth / fabs(shift));
        }
    }

    double smooth[MASS_BINS + 1];
    for (size_t edge = 0; edge <= MASS_BINS; edge++) {
        double shift = window->edges[edge] - parent->event_mass, distance = fabs(shift);
        double chord = steepness[shift > 0] * distance, limit = growths[shift > 0];
        smooth[edge] = least + slope * distance + (chord < limit ? chord : limit);
    }
    envelope *own = &bound->envelopes[k];
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        own->smooth[bin] = smooth[bin + 1] > smooth[bin] ? smooth[bin + 1] : smooth[bin];
        own->poles[bin] = 1;
    }
    double lower = 0;
    for (size_t edge = 0; edge <= MASS_BINS && bound->scan->pole_count; edge++) {
        double upper =
            pole_factor_of_shift(bound->scan, k, window->edges[edge] - parent->event_mass);
        if (edge)
            own->poles[edge - 1] = upper > lower ? upper : lower;
        lower = upper;
    }
}

/* Near threshold, lighter parents make chi large, and the rate of soft radiation falls as a power
 * of it while J^P rises. Apart, neither has a useful bound, so the power moves from the rate's test
 * to the Jacobian's. */
static void find_eikonal_power(mass_bound *bound, arena *memory)
{
    const mass_scan *scan = bound->scan;
    double bodies = scan->map.plan.systems[0].count, power = INFINITY;
    for (size_t k = 0; k < scan->parent_count && bodies > 2; k++) { /* a pair has no radiation */
        const mass_probe *probe = &scan->parents[k].probes[0];
        double chi = probe->cm ? reshuffle_chi(&scan->map.plan, probe->cm) : 0;
        if (chi > pilot_chi)
            bound->pilot_trials = PILOT_TRIALS;
        if (chi > eikonal_chi && probe->ratio > 0)
            power = fmin(power, -log(probe->ratio) / log(chi));
    }
    if (power > least_eikonal_power && isfinite(power)) {
        bound->jacobian.eikonal_power = fmin(power, 2 * bodies - highest_power_offset);
        jacobian_bound_fit_tangent(&bound->jacobian, scan, memory);
    }
}

mass_bound *bound_create(const mass_scan *scan, bool has_jacobian, double event_rate, arena *memory)
{
    mass_bound *bound = arena_alloc(memory, 1, sizeof *bound);
    *bound = (mass_bound){.scan = scan, .event_rate = event_rate, .scale = 1};
    if (has_jacobian)
        jacobian_bound_find(&bound->jacobian, scan, memory);
    if (event_rate > 0) {
        find_eikonal_power(bound, memory);
        bound->envelopes = arena_alloc(memory, scan->parent_count, sizeof *bound->envelopes);
        for (size_t k = 0; k < scan->parent_count; k++)
            build_envelope(bound, k);
    }
    return bound;
}

void bound_cumulate(const mass_bound *bound, size_t k, const double *rates, double *sums)
{
    /* No parent is heavier than with all of the kinetic energy and the others at their lightest. A
     * wide one would otherwise spend nearly all its trials above that, where its rate is largest.
     */
    const scanned_parent *parents = bound->scan->parents;
    double highest =
        parents[k].event_mass + mass_map_kinetic_energy(&bound->scan->map, parents[k].leg);
    for (size_t i = 0; i < bound->scan->parent_count; i++)
        highest += i != k ? fmax(parents[i].event_mass - parents[i].lowest, 0) : 0;

    const double *slopes =
        bound->jacobian.jacobian_slopes ? bound->jacobian.jacobian_slopes[k] : NULL;
    const envelope *own = bound->envelopes ? &bound->envelopes[k] : NULL;
    double sum = 0;
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        if (parents[k].window->edges[bin] < highest)
            sum += rates[bin] * (slopes ? slopes[bin] : 1) *
                   (own ? own->smooth[bin] * own->poles[bin] : 1);
        sums[bin] = sum;
    }
}

bound_test bound_on_jacobian(const mass_bound *bound, const size_t *bins, const vec4 *cm,
                             double uniform, double *jacobian)
{
    *jacobian *= *jacobian > 0 ? eikonal_factor(&bound->jacobian, bound->scan, cm) : 0;
    double height = bound->jacobian.height;
    for (size_t k = 0; k < bound->scan->parent_count && bound->jacobian.jacobian_slopes; k++)
        height *= bound->jacobian.jacobian_slopes[k][bins[k]];
    return (bound_test){uniform * height, height};
}

/* The envelopes must allow for any momenta, while the trial's own say how near the poles are. So
 * the threshold often lies above the bound, and the trial then needs no amplitude. */
bound_test bound_on_rate(const mass_bound *bound, const size_t *bins, const vec4 *cm,
                         double uniform)
{
    const mass_scan *scan = bound->scan;
    double smooth = bound->scale * bound->event_rate * eikonal_factor(&bound->jacobian, scan, cm);
    double poles = 1;
    for (size_t k = 0; k < scan->parent_count; k++) {
        smooth *= bound->envelopes[k].smooth[bins[k]];
        poles *= bound->envelopes[k].poles[bins[k]];
    }
    return (bound_test){uniform * smooth * poles,
                        smooth * (scan->pole_count ? fmin(poles, pole_factor_at(scan, cm)) : 1)};
}

bool bound_accepts_rate(mass_bound *bound, bound_test test, double rate)
{
    if (isfinite(rate) && bound->pilot_trials) {
        bound->pilot_trials--;
        bound->scale *= fmax(widened(pilot_margin) * rate / test.bound, 1);
        return false;
    }
    if (isfinite(rate) && rate > test.threshold) {
        bound->rejections = 0;
        return true;
    }
    /* The envelopes never fall below the event's own rate, which a very soft jet can make far
     * higher than that at any likely masses. A long run of rejections then lowers them. */
    bound->highest_share = fmax(bound->highest_share, rate / test.bound);
    if (++bound->rejections == TRIALS_BEFORE_LOWERING) {
        if (bound->highest_share > 0)
            bound->scale *= fmin(widened(lowered_margin) * bound->highest_share, 1);
        bound->rejections = 0;
        bound->highest_share = 0;
    }
    return false;
}
