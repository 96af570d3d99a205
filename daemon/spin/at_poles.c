#include "spin/at_poles.h"

#include "kinematics/reshuffle.h"

bool production_move_to_masses(production *event, const double *masses)
{
    if (event->leg_count < event->incoming_count + 2)
        return false;
    vec4 total = sum_of_legs(event->momenta, leg_range(0, event->incoming_count)), cm[MAX_LEGS];
    double energy = vec4_mass(total), before[MAX_LEGS];
    production_to_rest(event, cm, before);
    reshuffle_plan plan;
    reshuffle_prepare(&plan, leg_range(event->incoming_count, event->leg_count), cm, before,
                      event->resonances, event->resonance_count);
    if (!(reshuffle_apply(&plan, masses, energy, cm) > 0))
        return false;
    for (size_t leg = event->incoming_count; leg < event->leg_count; leg++) {
        event->momenta[leg] = vec4_from_rest(cm[leg], total, energy);
        event->masses[leg] = masses[leg];
    }
    return true;
}
