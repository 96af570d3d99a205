#include "channel/sampler.h"

#include "kinematics/reshuffle.h"

/* |p^2 - M^2 + i M Gamma|^2 / m^4 */
static double distance_from_pole(const phase_node *node, const vec4 *momenta)
{
    vec4 p = sum_of_legs(momenta, node->legs);
    double scale = momenta[0].e * momenta[0].e;
    double offset = (vec4_dot(p, p) - node->pole * node->pole) / scale;
    double peak = node->pole * node->width / scale;
    return breit_wigner_denominator(offset, peak) + 1e-24;
}

/* The product of the free propagators, squared. */
static double enhancement(const phase_map *map, const vec4 *momenta)
{
    double product = 1;
    for (size_t i = 1; i < map->node_count; i++)
        if (map->nodes[i].particle >= 0 && !map->nodes[i].forced)
            product /= distance_from_pole(&map->nodes[i], momenta);
    if (map->favours_first) {
        double first = distance_from_pole(&map->nodes[map->nodes[0].children[0]], momenta);
        double second = distance_from_pole(&map->nodes[map->nodes[0].children[1]], momenta);
        product *= second / (first + second);
    }
    return product;
}

static double share_of_point(const decay_sampler *sampler, const vec4 *momenta)
{
    const decay_channel *channel = sampler->channel;
    double own = 0, total = 0;
    for (size_t i = 0; i < channel->sampler_count; i++) {
        double value = enhancement(&channel->samplers[i].map, momenta);
        own = &channel->samplers[i] == sampler ? value : own;
        total += value;
    }
    return own / total;
}

double sampler_point_unadapted(const decay_sampler *sampler, double mass, const double *x,
                               vec4 *momenta)
{
    const decay_channel *channel = sampler->channel;
    const amplitude *amp = channel->amplitude;
    double generated = channel->settings.shape == LINE_SHAPE_EXACT ? mass : channel->window.pole;
    double factor = phase_map_point(&sampler->map, generated, x, momenta);
    if (!(factor > 0))
        return 0;
    vec4 rescaled[MAX_LEGS];
    if (mass != generated) {
        double jacobian = jacobian_decay(sampler, momenta, mass, true, rescaled);
        factor *= channel->settings.drops_jacobian && jacobian > 0 ? 1 : jacobian;
    }
    if (channel->has_cuts && factor > 0 &&
        !cuts_pass(&channel->settings.cuts, amp->model, &amp->spec.process,
                   mass != generated ? rescaled : momenta))
        return 0;
    return channel->sampler_count > 1 ? factor * share_of_point(sampler, momenta) : factor;
}

double sampler_point(const decay_sampler *sampler, double mass, const double *uniform,
                     vec4 *momenta)
{
    double x[MAX_DIMENSIONS], jacobian = 1;
    for (size_t i = 0; i < sampler->map.dimension; i++)
        x[i] = grid_map(&sampler->axes[i], uniform[i], &jacobian);
    return jacobian * sampler_point_unadapted(sampler, mass, x, momenta);
}

size_t sampler_resonances(const decay_sampler *sampler, const vec4 *momenta,
                          const phase_node **nodes)
{
    size_t count = 0;
    for (size_t i = 1; i < sampler->map.node_count; i++)
        if (phase_node_is_resonant(&sampler->map.nodes[i], momenta,
                                   sampler->channel->settings.bw_cut))
            nodes[count++] = &sampler->map.nodes[i];
    return count;
}

double jacobian_decay(const decay_sampler *sampler, const vec4 *momenta, double mass,
                      bool keep_resonances, vec4 *rescaled)
{
    const decay_channel *channel = sampler->channel;
    const phase_node *nodes[MAX_LEGS];
    leg_set resonances[MAX_LEGS];
    size_t count = keep_resonances ? sampler_resonances(sampler, momenta, nodes) : 0;
    for (size_t i = 0; i < count; i++)
        resonances[i] = nodes[i]->legs;

    reshuffle_plan plan;
    reshuffle_prepare(&plan, sampler->map.nodes[0].legs, momenta, channel->masses, resonances,
                      count);
    rescaled[0] = (vec4){mass, 0, 0, 0};
    return reshuffle_apply(&plan, channel->masses, mass, rescaled);
}
