#include "job/decay/tau_masses.h"

#include "kinematics/reshuffle.h"
#include "tau/modes.h"

static const double heaviest_tau = 2; /* GeV: above it, the code 15 is some other lepton's */

static bool has_true_mass(const lhe_particle *tau)
{
    vec4 p = tau->momentum;
    return fabs(tau->mass - TAU_TRUE_MASS) <= TAU_MASS_TOLERANCE &&
           fabs(vec4_dot(p, p) - tau->mass * tau->mass) <= 1e-6 * p.e * p.e;
}

/* The line of the resonance that gave this one, or -1 if the collision did. */
static long source_of(const lhe_event *event, size_t line)
{
    long mother = event->particles[line].mothers[0] - 1;
    return mother >= 0 && event->particles[mother].status == STATUS_DECAYED ? mother : -1;
}

static void move_descendants(lhe_event *event, size_t ancestor, vec4 to)
{
    vec4 from = event->particles[ancestor].momentum;
    double mass = vec4_mass(from);
    for (size_t line = 0; line < event->particle_count; line++) {
        long above = source_of(event, line);
        for (size_t depth = 0; above >= 0 && above != (long)ancestor; depth++)
            above = depth < event->particle_count ? source_of(event, (size_t)above) : -1;
        vec4 *p = &event->particles[line].momentum;
        if (above >= 0)
            *p = vec4_from_rest(vec4_to_rest(*p, from, mass), to, mass);
    }
}

/* Gives its mass to each of `taus` that comes from `source`. False if they do not fit. */
static bool reshuffle_products(lhe_event *event, long source, const size_t *taus, size_t tau_count)
{
    size_t lines[MAX_LEGS], count = 0;
    vec4 momenta[MAX_LEGS], total = {0};
    double masses[MAX_LEGS], new_masses[MAX_LEGS];
    for (size_t line = 0; line < event->particle_count; line++) {
        const lhe_particle *p = &event->particles[line];
        if ((p->status != STATUS_FINAL && p->status != STATUS_DECAYED) ||
            source_of(event, line) != source)
            continue;
        if (count == MAX_LEGS)
            return false;
        total = vec4_add(total, p->momentum);
        masses[count] = vec4_mass(p->momentum);
        new_masses[count] = p->status == STATUS_FINAL ? fabs(p->mass) : masses[count];
        for (size_t i = 0; i < tau_count; i++)
            if (taus[i] == line)
                new_masses[count] = TAU_TRUE_MASS;
        lines[count++] = line;
    }
    double energy = vec4_mass(total);
    if (count < 2 || !(energy > 0))
        return false;
    for (size_t i = 0; i < count; i++)
        momenta[i] = vec4_to_rest(event->particles[lines[i]].momentum, total, energy);
    reshuffle_plan plan;
    reshuffle_prepare(&plan, leg_range(0, count), momenta, masses, NULL, 0);
    if (!(reshuffle_apply(&plan, new_masses, energy, momenta) > 0))
        return false;
    for (size_t i = 0; i < count; i++) {
        lhe_particle *p = &event->particles[lines[i]];
        vec4 moved = vec4_from_rest(momenta[i], total, energy);
        if (p->status == STATUS_DECAYED)
            move_descendants(event, lines[i], moved);
        else if (new_masses[i] != fabs(p->mass))
            p->mass = new_masses[i];
        p->momentum = moved;
    }
    return true;
}

int taus_give_masses(lhe_event *event, const size_t *lines, size_t count, rs_error *err)
{
    for (size_t i = 0; i < count; i++)
        if (fabs(event->particles[lines[i]].mass) > heaviest_tau)
            return event_refuse(event, err,
                                "a tau has a mass of %g GeV, and the tau's table is for %g GeV",
                                event->particles[lines[i]].mass, TAU_TRUE_MASS);
    for (size_t i = 0; i < count; i++) {
        lhe_particle *tau = &event->particles[lines[i]];
        if (!has_true_mass(tau) &&
            !reshuffle_products(event, source_of(event, lines[i]), lines, count))
            return event_refuse(event, err,
                                "a tau of %g GeV has no room for its true mass of %g GeV, which "
                                "its decay needs. Make the sample with massive taus",
                                tau->mass, TAU_TRUE_MASS);
        /* This takes out the file's rounding, which a large boost would magnify. */
        tau->momentum.e = sqrt(vec4_dot3(tau->momentum, tau->momentum) + tau->mass * tau->mass);
    }
    return 0;
}
