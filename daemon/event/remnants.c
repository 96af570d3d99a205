#include "event/remnants.h"

#include <stdlib.h>

/* Of the incoming energy. Numbers with seven digits pass. */
static const double balance_tolerance = 1e-5;

bool pdg_is_composite(int pdg)
{
    long code = labs(pdg);
    return (code > 100 && code < 10000) || code / 10000 == 990 || code >= 1000000000;
}

bool line_stems_from_beam(const lhe_event *event, size_t line)
{
    for (size_t steps = 0; steps < event->particle_count; steps++) {
        int mother = event->particles[line].mothers[0];
        if (mother < 1 || event->particles[mother - 1].status == STATUS_INCOMING)
            return false;
        line = (size_t)mother - 1;
        if (event->particles[line].status == STATUS_BEAM)
            return true;
    }
    return false;
}

static bool balances_without(const lhe_event *event, line_set left_out)
{
    vec4 excess = {0};
    double energy = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (abs(p->status) == 1 && !line_set_has(left_out, i))
            excess = vec4_add(excess, vec4_scale(p->momentum, p->status));
        energy += p->status == STATUS_INCOMING ? p->momentum.e : 0;
    }
    return energy > 0 &&
           sqrt(excess.e * excess.e + vec4_dot3(excess, excess)) <= balance_tolerance * energy;
}

line_set event_remnants(const lhe_event *event)
{
    line_set finals = 0, of_beams = 0, motherless = 0, composite = 0, forward = 0;
    bool has_beams = false;
    for (size_t i = 0; i < event->particle_count; i++)
        has_beams |= event->particles[i].status == STATUS_BEAM;
    for (size_t i = 0; i < event->particle_count && i < 64; i++) {
        const lhe_particle *p = &event->particles[i];
        if (p->status != STATUS_FINAL)
            continue;
        finals |= (line_set)1 << i;
        of_beams |= (line_set)(has_beams && line_stems_from_beam(event, i)) << i;
        motherless |= (line_set)(p->mothers[0] == 0) << i;
        composite |= (line_set)pdg_is_composite(p->pdg) << i;
        forward |= (line_set)(p->mass < 1 && p->momentum.x == 0 && p->momentum.y == 0) << i;
    }
    /* Where all final lines are alike, their mothers say nothing. */
    of_beams = of_beams == finals ? 0 : of_beams;
    line_set suspects = (motherless == finals ? 0 : motherless) | composite | forward;
    if (!(suspects & ~of_beams) || balances_without(event, of_beams))
        return of_beams;
    return balances_without(event, of_beams | suspects) ? of_beams | suspects : of_beams;
}
