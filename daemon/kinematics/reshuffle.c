#include "kinematics/reshuffle.h"

#include <stdbool.h>

enum {
    MAX_NEWTON_STEPS = 100
};

/* The largest resonance strictly inside `system` that holds `leg` and only `free` legs. */
static leg_set body_of(leg_set leg, leg_set system, leg_set free, const leg_set *resonances,
                       size_t count)
{
    leg_set best = leg;
    for (size_t i = 0; i < count; i++) {
        leg_set legs = resonances[i];
        if (legs != system && !(legs & ~free) && (legs & best) == best)
            best = legs;
    }
    return best;
}

void reshuffle_prepare(reshuffle_plan *plan, leg_set legs, const vec4 *momenta,
                       const double *masses, const leg_set *resonances, size_t resonance_count)
{
    leg_set contents[MAX_LEGS] = {legs};
    uint8_t body_count = 0;
    plan->system_count = 1;
    for (size_t system = 0; system < plan->system_count; system++) {
        vec4 total = sum_of_legs(momenta, contents[system]);
        uint8_t first = body_count;
        for (leg_set free = contents[system]; free;) {
            leg_set part =
                body_of(free & -free, contents[system], free, resonances, resonance_count);
            vec4 momentum = sum_of_legs(momenta, part);
            reshuffle_body body = {.leg = -1, .mass = vec4_mass(momentum)};
            if (part & (part - 1) && body.mass > 0) {
                body.system = (int)plan->system_count;
                contents[plan->system_count++] = part;
            } else {
                body.leg = __builtin_ctz(free);
                part = 1U << body.leg;
                momentum = momenta[body.leg];
                body.mass = masses[body.leg];
            }
            body.momentum = system ? vec4_to_rest(momentum, total, vec4_mass(total)) : momentum;
            plan->bodies[body_count++] = body;
            free &= ~part;
        }
        plan->systems[system] = (reshuffle_system){first, (uint8_t)(body_count - first)};
    }
}

/* The factor on the three-momenta that gives `energy`. The energy is convex in it, so Newton's
 * steps converge from above. */
static double solve_chi(const double *squares, const double *masses, size_t count, double energy)
{
    if (count == 2)
        return two_body_momentum(energy, masses[0], masses[1]) / sqrt(squares[0]);

    double chi = 1;
    for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
        double excess = -energy, slope = 0;
        for (size_t i = 0; i < count; i++) {
            double body_energy = sqrt(masses[i] * masses[i] + chi * chi * squares[i]);
            excess += body_energy;
            slope += body_energy > 0 ? chi * squares[i] / body_energy : 0;
        }
        double change = excess / slope;
        chi -= change;
        if (!(fabs(change) > 1e-8 * chi)) /* the next step would be of order 1e-16 */
            break;
    }
    return chi;
}

/* J = chi^(3n - 5) prod(E / E') sum(p^2 / E) / sum(p^2 / E'), with p the old momenta. */
static double scale_system(const reshuffle_body *bodies, size_t count, const double *masses,
                           double energy, vec4 *scaled)
{
    double squares[MAX_LEGS], mass_sum = 0, square_sum = 0;
    for (size_t i = 0; i < count; i++) {
        squares[i] = vec4_dot3(bodies[i].momentum, bodies[i].momentum);
        square_sum += squares[i];
        mass_sum += masses[i];
    }
    if (count < 2 || !(mass_sum < energy) || !(square_sum > 0))
        return 0;

    double chi = solve_chi(squares, masses, count, energy);
    double product = 1, old_sum = 0, new_sum = 0;
    for (size_t i = 0; i < count; i++) {
        scaled[i] = vec4_scale(bodies[i].momentum, chi);
        scaled[i].e = sqrt(masses[i] * masses[i] + chi * chi * squares[i]);
        if (scaled[i].e > 0 && bodies[i].momentum.e > 0) {
            double inverse = 1 / scaled[i].e;
            product *= bodies[i].momentum.e * inverse;
            old_sum += squares[i] / bodies[i].momentum.e;
            new_sum += squares[i] * inverse;
        }
        product *= i > 1 ? chi * chi * chi : 1;
    }
    double jacobian = chi * product * old_sum / new_sum;
    return isfinite(jacobian) ? jacobian : 0;
}

/* The commonest case, in closed form: J is the ratio of p / sqrt(s). */
static double scale_pair(const reshuffle_body *bodies, const double *masses, double energy,
                         vec4 *momenta)
{
    double first = masses[bodies[0].leg], second = masses[bodies[1].leg];
    double sum = first + second, difference = first - second, inverse = 1 / energy;
    double square = vec4_dot3(bodies[0].momentum, bodies[0].momentum);
    if (!(sum < energy) || !(square > 0))
        return 0;
    double chi = 0.5 * inverse *
                 sqrt((energy - sum) * (energy + sum) * (energy - difference) *
                      (energy + difference) * (1 / square));
    for (int i = 0; i < 2; i++) {
        vec4 p = vec4_scale(bodies[i].momentum, chi);
        p.e = 0.5 * (energy + (i ? -inverse : inverse) * sum * difference);
        momenta[bodies[i].leg] = p;
    }
    return chi * (bodies[0].momentum.e + bodies[1].momentum.e) * inverse;
}

double reshuffle_apply(const reshuffle_plan *plan, const double *masses, double energy,
                       vec4 *momenta)
{
    if (plan->system_count == 1 && plan->systems[0].count == 2)
        return scale_pair(plan->bodies, masses, energy, momenta);

    vec4 totals[MAX_LEGS];
    double energies[MAX_LEGS] = {energy}, jacobian = 1;
    for (size_t system = 0; system < plan->system_count; system++) {
        const reshuffle_body *bodies = &plan->bodies[plan->systems[system].first];
        size_t count = plan->systems[system].count;
        double body_masses[MAX_LEGS];
        vec4 scaled[MAX_LEGS];
        for (size_t i = 0; i < count; i++)
            body_masses[i] = bodies[i].leg < 0 ? bodies[i].mass : masses[bodies[i].leg];
        jacobian *= scale_system(bodies, count, body_masses, energies[system], scaled);
        if (!(jacobian > 0))
            return 0;

        for (size_t i = 0; i < count; i++) {
            vec4 p =
                system ? vec4_from_rest(scaled[i], totals[system], energies[system]) : scaled[i];
            if (bodies[i].leg >= 0) {
                momenta[bodies[i].leg] = p;
            } else {
                totals[bodies[i].system] = p;
                energies[bodies[i].system] = bodies[i].mass;
            }
        }
    }
    return jacobian;
}

double reshuffle_kinetic_energy(const reshuffle_plan *plan, size_t leg)
{
    for (size_t system = 0; system < plan->system_count; system++) {
        const reshuffle_body *bodies = &plan->bodies[plan->systems[system].first];
        double kinetic_energy = 0;
        bool holds_leg = false;
        for (size_t i = 0; i < plan->systems[system].count; i++) {
            kinetic_energy += bodies[i].momentum.e - bodies[i].mass;
            holds_leg |= bodies[i].leg == (int)leg;
        }
        if (holds_leg)
            return kinetic_energy;
    }
    return 0;
}
