#include "match/spectators.h"

#include <stdlib.h>

#include "kinematics/reshuffle.h"
#include "process/labels.h"

enum {
    PHOTON = 22,
    DIFFRACTIVE_PROTON = 9902210
};

/* Shares of sqrt(s). Radiation with less transverse momentum than the first factorises from the
 * hard process, to the square of that share. Below the second no amplitude can be evaluated. */
static const double collinear_pt = 1e-3;
static const double singular_pt = 1e-8;

/* Of E^2: more than rounding makes of a massless parton. */
static const double space_like_tolerance = 1e-5;

static bool is_charged_lepton(int pdg)
{
    return abs(pdg) == 11 || abs(pdg) == 13;
}

static size_t count_photon_legs(const process *line, int photon)
{
    size_t count = 0;
    for (size_t leg = line->incoming_count; leg < line->leg_count; leg++)
        count += particle_set_has(line->legs[leg].choices, photon);
    for (size_t i = 0; i < line->decay_count; i++) /* a sub-decay may serve many legs */
        count += count_photon_legs(&line->decays[i], photon) ? MAX_LEGS : 0;
    return count;
}

spectator_rules spectator_rules_of(const job_models *models)
{
    const model *m = models->production.model;
    spectator_rules rules = {.model = m, .has_lines = models->process_count > 0};
    int photon = model_find_pdg(m, PHOTON);
    bool takes_photons = false, takes_leptons = false;
    for (size_t i = 0; i < models->process_count; i++) {
        const process *line = &models->processes[i];
        size_t count =
            count_photon_legs(line, photon) + (line->bracketed_loops & LOOPS_ELECTROWEAK ? 1 : 0);
        rules.photon_legs = count > rules.photon_legs ? count : rules.photon_legs;
        for (const process_leg *leg = line->legs; leg < line->legs + line->incoming_count; leg++) {
            takes_photons |= particle_set_has(leg->choices, photon);
            for (size_t k = 0; k < leg->choices.count; k++)
                takes_leptons |= is_charged_lepton(m->particles[leg->choices.particles[k]].pdg);
        }
    }
    rules.leptons_are_sources = takes_photons && !takes_leptons;
    return rules;
}

typedef struct {
    const lhe_event *event;
    size_t lines[2];
    vec4 momenta[2];
} beam_pair;

static beam_pair beams_at(const lhe_event *event, size_t first, size_t second)
{
    return (beam_pair){event,
                       {first, second},
                       {event->particles[first].momentum, event->particles[second].momentum}};
}

/* The beam in whose half of their rest frame the line flies. */
static size_t side_of(const beam_pair *beams, size_t line)
{
    vec4 p = beams->event->particles[line].momentum, first = beams->momenta[0],
         second = beams->momenta[1], total = vec4_add(first, second);
    return vec4_dot(p, first) * vec4_dot(second, total) >
           vec4_dot(p, second) * vec4_dot(first, total);
}

/* The transverse momentum to that beam, over sqrt(s). Beams may cross at an angle. */
static double hardness(const beam_pair *beams, size_t line)
{
    vec4 total = vec4_add(beams->momenta[0], beams->momenta[1]);
    double energy = vec4_mass(total);
    vec4 p = vec4_to_rest(beams->event->particles[line].momentum, total, energy);
    vec4 axis = vec4_to_rest(beams->momenta[0], total, energy);
    vec4 across = vec4_sub(p, vec4_scale(axis, vec4_dot3(p, axis) / vec4_dot3(axis, axis)));
    return sqrt(vec4_dot3(across, across)) / energy;
}

/* Final, no spectator yet, and no product of a recorded decay. */
static bool is_direct(const lhe_event *event, size_t line, const spectators *found)
{
    const lhe_particle *p = &event->particles[line];
    return p->status == STATUS_FINAL && !line_set_has(found->lines, line) &&
           (p->mothers[0] == 0 || event->particles[p->mothers[0] - 1].status != STATUS_DECAYED);
}

static void add_emitted(spectators *found, size_t line)
{
    found->lines |= (line_set)1 << line;
    found->emitted |= (line_set)1 << line;
}

/* A hadron, or a lepton that is hardly turned, which goes on after the collision. */
static void find_survivor(spectators *found, const spectator_rules *rules, const beam_pair *beams,
                          size_t side)
{
    const lhe_event *event = beams->event;
    int pdg = event->particles[beams->lines[side]].pdg;
    bool is_hadron = pdg_is_composite(pdg) && model_find_pdg(rules->model, pdg) < 0;
    if (!is_hadron &&
        !(is_charged_lepton(pdg) && (rules->leptons_are_sources || !rules->has_lines)))
        return;
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if ((p->pdg == pdg || (pdg == 2212 && p->pdg == DIFFRACTIVE_PROTON)) &&
            is_direct(event, i, found) && side_of(beams, i) == side &&
            (best == SIZE_MAX || p->momentum.e > event->particles[best].momentum.e))
            best = i;
    }
    if (best == SIZE_MAX ||
        !(is_hadron || rules->has_lines || hardness(beams, best) < collinear_pt))
        return;
    add_emitted(found, best);
    found->sources |= (line_set)1 << beams->lines[side];
}

/* The process lines say how many photons are legs: the hardest. With no lines all are, but for the
 * collinear ones. */
static void find_radiation(spectators *found, const spectator_rules *rules, const beam_pair *beams)
{
    const lhe_event *event = beams->event;
    double values[64];
    size_t lines[64], count = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        if (event->particles[i].pdg != PHOTON || !is_direct(event, i, found))
            continue;
        values[count] = hardness(beams, i);
        lines[count++] = i;
    }
    for (size_t i = 0; i < count; i++) {
        size_t harder = 0;
        for (size_t k = 0; k < count; k++)
            harder += values[k] > values[i] || (values[k] == values[i] && k < i);
        bool is_leg = rules->has_lines ? harder < rules->photon_legs && values[i] >= singular_pt
                                       : values[i] >= collinear_pt;
        int beam = event->particles[beams->lines[side_of(beams, lines[i])]].pdg;
        if (!is_leg && is_charged_lepton(beam))
            add_emitted(found, lines[i]);
    }
}

spectators spectators_find(const spectator_rules *rules, const lhe_event *event)
{
    spectators found = {.lines = event_remnants(event)};
    size_t incoming[2], count = 0;
    bool may_emit = false;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (p->status != STATUS_INCOMING)
            continue;
        incoming[count++ & 1] = i;
        may_emit |= is_charged_lepton(p->pdg) || pdg_is_composite(p->pdg);
    }
    if (count != 2 || !may_emit || event->particle_count > 64)
        return found;
    beam_pair beams = beams_at(event, incoming[0], incoming[1]);
    find_survivor(&found, rules, &beams, 0);
    find_survivor(&found, rules, &beams, 1);
    find_radiation(&found, rules, &beams);
    return found;
}

static bool is_space_like(vec4 p)
{
    return vec4_dot(p, p) < -space_like_tolerance * p.e * p.e;
}

bool spectators_reduce_incoming(production *legs, const spectators *found, const lhe_event *event,
                                const uint8_t lines[2], const double masses[2])
{
    if (!found->emitted && !is_space_like(legs->momenta[0]) && !is_space_like(legs->momenta[1]))
        return false;
    beam_pair beams = beams_at(event, lines[0], lines[1]);
    vec4 first = beams.momenta[0];
    for (line_set left = found->emitted; left; left &= left - 1)
        if (side_of(&beams, (size_t)__builtin_ctzll(left)) == 0)
            first = vec4_sub(first, event->particles[__builtin_ctzll(left)].momentum);

    vec4 total = sum_of_legs(legs->momenta, leg_range(2, legs->leg_count));
    double energy = vec4_mass(total), p = two_body_momentum(energy, masses[0], masses[1]);
    vec4 axis = vec4_to_rest(first, total, energy);
    for (size_t side = 0; side < 2; side++) {
        vec4 parton = vec4_scale(axis, (side ? -p : p) / sqrt(vec4_dot3(axis, axis)));
        parton.e = hypot(p, masses[side]);
        legs->momenta[side] = vec4_from_rest(parton, total, energy);
        legs->masses[side] = masses[side];
    }
    return true;
}
