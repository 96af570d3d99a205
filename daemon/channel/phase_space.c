#include "channel/phase_space.h"

#include "kinematics/breit_wigner.h"
#include "kinematics/reshuffle.h"

/* Of the draws of a free propagator, this share is flat: a competing resonance may need its tail.
 */
static const double flat_share = 0.2;

/* Rounding in p^2, about 1e-16 m^2 under a parent of mass m, drowns the peak of a very narrow
 * forced resonance. It is then held at p^2 - M^2 = +-offset, and its line shape is integrated
 * analytically. The offset stays well above the rounding and well below M^2; its two signs cancel
 * its effect. */
static const double widest_offset = 1e-10, narrowest_offset = 1e-14; /* of m^2 */
static const double harmless_offset = 1e-6, largest_offset = 0.05;   /* of M^2 */
static const double narrowest_peak = 1e-13;                          /* M Gamma / m^2 */

/* Where a stable propagator's logarithmic map turns flat, as a share of the range. */
static const double logarithm_floor = 1e-6;

typedef struct {
    const amplitude *amp;
    double bw_cut;
    size_t count;
    amplitude_propagator propagators[2 * MAX_LEGS]; /* the forced ones first */
} map_source;

/* The largest propagator strictly inside `legs` that holds their first; else that leg alone. */
static leg_set first_branch(const map_source *source, leg_set legs)
{
    leg_set best = legs & -legs;
    for (size_t i = 0; i < source->count; i++) {
        leg_set candidate = source->propagators[i].legs;
        if (candidate != legs && !(candidate & ~legs) && (candidate & best) == best)
            best = candidate;
    }
    return best;
}

static void attach_propagator(phase_node *node, const map_source *source)
{
    for (size_t i = 0; i < source->count && node->particle < 0; i++) {
        if (source->propagators[i].legs != node->legs)
            continue;
        node->particle = source->propagators[i].particle;
        node->forced = i < source->amp->spec.process.resonance_count;
        node->pole = fabs(source->amp->model->particles[node->particle].mass);
        node->width = source->amp->model->particles[node->particle].width;
    }
    if (node->forced && node->pole * node->width > 0) {
        double above = source->bw_cut * node->width, below = fmin(above, node->pole - node->lowest);
        node->lowest = node->pole - below;
        node->highest = node->pole + above;
        node->low_angle = breit_wigner_angle(node->pole, node->width, -below);
        node->high_angle = breit_wigner_angle(node->pole, node->width, above);
    }
}

static int add_node(phase_map *map, const map_source *source, leg_set legs)
{
    int index = (int)map->node_count++;
    phase_node *node = &map->nodes[index];
    *node = (phase_node){.legs = legs, .particle = -1, .highest = INFINITY};
    if (!(legs & (legs - 1))) {
        int particle = source->amp->spec.process.particles[__builtin_ctz(legs)];
        node->lowest = node->highest = fabs(source->amp->model->particles[particle].mass);
        return index;
    }
    leg_set branch = first_branch(source, legs);
    node->children[0] = add_node(map, source, branch);
    node->children[1] = add_node(map, source, legs & ~branch);
    node->lowest = map->nodes[node->children[0]].lowest + map->nodes[node->children[1]].lowest;
    node->threshold = node->lowest;
    if (index)
        attach_propagator(node, source);
    return index;
}

void phase_map_build(phase_map *map, const amplitude *amp, const amplitude_topology *topology,
                     double bw_cut)
{
    const subprocess *sub = &amp->spec.process;
    map_source source = {.amp = amp, .bw_cut = bw_cut};
    for (size_t i = 0; i < sub->resonance_count; i++)
        source.propagators[source.count++] =
            (amplitude_propagator){sub->resonances[i].particle, sub->resonances[i].legs};
    for (size_t i = 0; i < topology->count; i++)
        source.propagators[source.count++] = topology->propagators[i];

    map->node_count = 0;
    map->favours_first = false;
    add_node(map, &source, leg_range(1, sub->leg_count));
    /* A mass and two angles for each inner node, less one azimuth that only turns the whole. */
    size_t inner_nodes = sub->leg_count - 3;
    map->dimension = inner_nodes ? 3 * inner_nodes - 1 : 0;
}

/* A squared mass, and ds/dx. */
typedef struct {
    double s, jacobian;
} mapped;

/* 0 if the node's mass is drawn from its line shape. */
static double pinned_offset(const phase_node *node, double parent_mass)
{
    double scale = parent_mass * parent_mass, peak = node->pole * node->width;
    if (!node->forced || peak >= widest_offset * scale)
        return 0;
    double offset = fmax(narrowest_offset * scale,
                         fmin(widest_offset * scale, harmless_offset * node->pole * node->pole));
    return peak < fmax(0.1 * offset, narrowest_peak * scale) ? offset : 0;
}

bool phase_node_is_too_light(const phase_node *node, double parent_mass)
{
    return pinned_offset(node, parent_mass) > largest_offset * node->pole * node->pole;
}

double phase_node_mass(const phase_node *node, const vec4 *momenta)
{
    return pinned_offset(node, momenta[0].e) > 0 ? node->pole
                                                 : vec4_mass(sum_of_legs(momenta, node->legs));
}

static mapped map_forced(const phase_node *node, double highest, double parent_mass, double x)
{
    double peak = node->pole * node->width, pole_squared = node->pole * node->pole;
    double span =
        (highest < node->highest ? breit_wigner_angle(node->pole, node->width, highest - node->pole)
                                 : node->high_angle) -
        node->low_angle;
    double offset = pinned_offset(node, parent_mass);
    if (offset == 0)
        offset = peak * tan(node->low_angle + x * span);
    else if (x < 0.5 && pole_squared - offset > node->threshold * node->threshold)
        offset = -offset;
    return (mapped){pole_squared + offset, span * breit_wigner_denominator(offset, peak) / peak};
}

static mapped map_peak(const phase_node *node, double low, double high, double x)
{
    double pole_squared = node->pole * node->pole;
    double distance = fmax(low - pole_squared, pole_squared - high);
    double peak = fmax(node->pole * node->width, 0.3 * distance);
    if (!(peak > 0))
        peak = logarithm_floor * high;
    double first = atan((low - pole_squared) / peak);
    double span = atan((high - pole_squared) / peak) - first;
    double s = x < flat_share
                   ? low + (high - low) * x / flat_share
                   : pole_squared + peak * tan(first + span * (x - flat_share) / (1 - flat_share));
    double offset = s - pole_squared;
    double density = flat_share / (high - low) +
                     (1 - flat_share) * peak / (span * breit_wigner_denominator(offset, peak));
    return (mapped){s, 1 / density};
}

static mapped map_logarithm(double pole_squared, double low, double high, double x)
{
    double gap = low - pole_squared;
    if (gap < 1e-14 * high)
        gap = logarithm_floor * high;
    double span = log1p((high - low) / gap), above = gap * expm1(x * span);
    return (mapped){low + above, span * (gap + above)};
}

/* Multiplies *jacobian by ds / (2 pi dx). */
static double draw_mass(const phase_node *node, double available, double parent_mass, double x,
                        double *jacobian)
{
    double highest = available < node->highest ? available : node->highest;
    double low = node->lowest * node->lowest, high = highest * highest;
    if (!(highest > node->lowest) && !(node->forced && available > node->highest)) {
        *jacobian = 0;
        return node->lowest;
    }
    mapped result = {low + x * (high - low), high - low};
    if (node->forced && node->pole * node->width > 0)
        result = map_forced(node, highest, parent_mass, x);
    else if (node->particle >= 0 && node->width == 0 && node->pole <= node->lowest)
        result = map_logarithm(node->pole * node->pole, low, high, x);
    else if (node->particle >= 0)
        result = map_peak(node, low, high, x);
    *jacobian *= result.jacobian / (2 * M_PI);
    return result.s > 0 ? sqrt(result.s) : 0;
}

/* A node's rest frame, as four-vectors in the parent's. Its z axis is its direction of flight. */
typedef struct {
    vec4 t, x, y, z;
} tetrad;

static vec4 combine(double a, vec4 p, double b, vec4 q)
{
    return vec4_add(vec4_scale(p, a), vec4_scale(q, b));
}

static void turn_about_z(tetrad *axes, double azimuth)
{
    double c = cos(azimuth), s = sin(azimuth);
    vec4 x = axes->x;
    axes->x = combine(c, x, s, axes->y);
    axes->y = combine(-s, x, c, axes->y);
}

/* The polar angle has 1 - cos = 2 `x`. */
static void turn_about_y(tetrad *axes, double x)
{
    double c = 1 - 2 * x, s = 2 * sqrt(x * (1 - x));
    vec4 z = axes->z;
    axes->z = combine(c, z, s, axes->x);
    axes->x = combine(-s, z, c, axes->x);
}

static double two_body_point(const phase_map *map, double mass, vec4 *momenta)
{
    double first = map->nodes[1].lowest, second = map->nodes[2].lowest;
    double p = two_body_momentum(mass, first, second);
    momenta[0] = (vec4){mass, 0, 0, 0};
    momenta[1] = (vec4){sqrt(p * p + first * first), 0, 0, p};
    momenta[2] = (vec4){sqrt(p * p + second * second), 0, 0, -p};
    return p > 0 ? p / (4 * M_PI * mass) : 0;
}

double phase_map_point(const phase_map *map, double mass, const double *x, vec4 *momenta)
{
    if (!map->dimension)
        return two_body_point(map, mass, momenta);

    tetrad frames[2 * MAX_LEGS];
    double masses[2 * MAX_LEGS] = {mass}, jacobian = 1;
    frames[0] = (tetrad){{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    momenta[0] = (vec4){mass, 0, 0, 0};

    for (size_t index = 0, steps = 0; index < map->node_count; index++) {
        const int *children = map->nodes[index].children;
        if (!children[0])
            continue;
        double pair[2] = {map->nodes[children[0]].lowest, map->nodes[children[1]].lowest};
        for (int side = 0; side < 2; side++)
            if (map->nodes[children[side]].children[0])
                pair[side] = draw_mass(&map->nodes[children[side]], masses[index] - pair[!side],
                                       mass, *x++, &jacobian);
        double p = two_body_momentum(masses[index], pair[0], pair[1]);
        jacobian *= p / (4 * M_PI * masses[index]);
        if (!(jacobian > 0))
            return 0;

        tetrad *axes = &frames[index];
        if (steps > 1)
            turn_about_z(axes, 2 * M_PI * *x++);
        if (steps++ > 0)
            turn_about_y(axes, *x++);
        for (int side = 0; side < 2; side++) {
            const phase_node *child = &map->nodes[children[side]];
            double sign = side ? -1 : 1, energy = sqrt(p * p + pair[side] * pair[side]);
            vec4 momentum = combine(energy, axes->t, sign * p, axes->z);
            if (!child->children[0]) {
                momenta[__builtin_ctz(child->legs)] = momentum;
                continue;
            }
            double inverse = 1 / pair[side];
            masses[children[side]] = pair[side];
            frames[children[side]] =
                (tetrad){vec4_scale(momentum, inverse), axes->x, vec4_scale(axes->y, sign),
                         combine(p * inverse, axes->t, sign * energy * inverse, axes->z)};
        }
    }
    return jacobian;
}

bool phase_node_is_resonant(const phase_node *node, const vec4 *momenta, double bw_cut)
{
    if (node->forced || node->particle < 0 || !(node->width > 0))
        return node->forced;
    return fabs(vec4_mass(sum_of_legs(momenta, node->legs)) - node->pole) < bw_cut * node->width;
}
