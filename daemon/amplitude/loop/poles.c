/* The poles in D - 4 come with log(mu^2), so they cancel if the amplitude does not depend on mu. */
#include "amplitude/loop/run.h"

/* Of the amplitude's length. The mass that regulates a massless line leaves much less. */
static const double TOLERANCE = 1e-5;

/* Splits `whole` into two momenta with the given masses, in a direction of no special kind. */
static vec4 split_off(vec4 whole, double first, double rest, double turn)
{
    double mass = vec4_mass(whole),
           energy = (mass * mass + first * first - rest * rest) / (2 * mass);
    double length = sqrt(energy * energy - first * first), polar = 1.5 + 0.7 * sin(turn);
    vec4 p = {energy, length * sin(polar) * cos(3 * turn), length * sin(polar) * sin(3 * turn),
              length * cos(polar)};
    return vec4_from_rest(p, whole, mass);
}

/* Every leg is on shell, but for a parent that is too light for its products. */
static amplitude_points generic_point(const amplitude *amp)
{
    const subprocess *sub = &amp->spec.process;
    double masses[MAX_LEGS] = {0}, made = 0, beams = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        masses[leg] = fabs(amp->model->particles[sub->particles[leg]].mass);
        *(leg < sub->incoming_count ? &beams : &made) += masses[leg];
    }
    double energy = 1.7 * (made + beams) + amp->model->loop_scale;
    if (sub->incoming_count == 1 && beams > made)
        energy = beams;
    if (sub->leg_count == sub->incoming_count + 1 && made > beams)
        energy = made;
    vec4 momenta[MAX_LEGS] = {{energy, 0, 0, 0}}, left = momenta[0];
    if (sub->incoming_count == 2) {
        momenta[0] = split_off(left, masses[0], masses[1], 0);
        momenta[1] = vec4_sub(left, momenta[0]);
    }
    for (size_t leg = sub->incoming_count; leg + 1 < sub->leg_count; leg++) {
        double others = (double)(sub->leg_count - leg - 2), spare = vec4_mass(left) - made;
        made -= masses[leg];
        momenta[leg] = split_off(left, masses[leg], fmax(made, 0) + spare * others / (others + 0.6),
                                 (double)leg);
        left = vec4_sub(left, momenta[leg]);
    }
    momenta[sub->leg_count - 1] = left;
    amplitude_points points = {.alpha_s = {amp->model->alpha_s}};
    for (size_t leg = 0; leg < sub->leg_count; leg++)
        lane_vec4_set(&points.momenta[leg], 0, momenta[leg]);
    return points;
}

bool loop_poles_cancel(const amplitude *amp, const tree_program *code)
{
    amplitude_points points = generic_point(amp);
    amplitude_workspace workspaces[2] = {0};
    amplitude_result results[2];
    for (size_t i = 0; i < 2; i++)
        SIMD_SELECT(loop_evaluate)(amp, code, &points, 1, (double)i, &workspaces[i], &results[i]);
    double length = 0, change = 0;
    for (size_t i = 0; i < amp->row_count * amp->state_count; i++) {
        double complex value = lane_complex_get(&results[0].values[i], 0);
        length = hypot(length, cabs(value));
        change = hypot(change, cabs(value - lane_complex_get(&results[1].values[i], 0)));
    }
    for (size_t i = 0; i < 2; i++)
        amplitude_workspace_free(&workspaces[i]);
    bool is_rounding = results[0].vanishing | results[0].lost | results[1].lost;
    return is_rounding || change <= TOLERANCE * length;
}
