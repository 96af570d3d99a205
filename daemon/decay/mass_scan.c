#include "decay/mass_scan.h"

#include <string.h>

/* A window this narrow, against the mass and the kinetic energy, needs no probes. */
static const double narrow_window = 1e-4;

/* Probes stay above this share of the pole, since amplitudes lose precision for a nearly massless
 * vector or fermion, and take at most this share of the kinetic energy. */
static const double lightest_probe = 0.05;
static const double heaviest_probe = 0.9;

double mass_scan_jacobian(const mass_scan *scan, double depth, size_t k, double own_depth, vec4 *cm)
{
    double masses[MAX_LEGS];
    memcpy(masses, scan->masses, sizeof masses);
    for (size_t i = 0; i < scan->parent_count; i++) {
        double pole = scan->parents[i].window->pole;
        masses[scan->parents[i].leg] =
            pole - (i == k ? own_depth : depth) * (pole - scan->parents[i].lowest);
    }
    return mass_map_apply(&scan->map, masses, cm);
}

double mass_scan_widths(const mass_scan *scan, leg_set legs)
{
    double sum = 0;
    for (const scanned_parent *p = scan->parents; p < scan->parents + scan->parent_count; p++)
        sum += legs >> p->leg & 1 ? p->window->width : 0;
    return sum;
}

static double half_windows(const mass_scan *scan, leg_set legs)
{
    double sum = 0;
    for (const scanned_parent *p = scan->parents; p < scan->parents + scan->parent_count; p++)
        sum += legs >> p->leg & 1 ? p->window->edges[MASS_BINS] - p->window->pole : 0;
    return sum;
}

static double lowest_probe_mass(const scanned_parent *parent)
{
    return fmax(parent->lowest, lightest_probe * parent->window->pole);
}

static double lowest_mass_of(const mass_scan *scan, leg_set legs)
{
    double sum = 0;
    for (const scanned_parent *p = scan->parents; p < scan->parents + scan->parent_count; p++) {
        sum += legs >> p->leg & 1 ? lowest_probe_mass(p) : 0;
        legs &= ~(1U << p->leg);
    }
    for (; legs; legs &= legs - 1)
        sum += scan->masses[__builtin_ctz(legs)];
    return sum;
}

static bool keeps_its_mass(const production *event, leg_set legs)
{
    for (size_t i = 0; i < event->resonance_count; i++)
        if (event->resonances[i] == legs)
            return true;
    return legs == leg_range(event->incoming_count, event->leg_count);
}

static void find_poles(mass_scan *scan, arena *memory)
{
    const production *event = scan->map.event;
    const amplitude *amp = event->amplitude;
    for (size_t i = 0; i < amp->propagator_count; i++) {
        const model_particle *particle = &amp->model->particles[amp->propagators[i].particle];
        leg_set legs = amp->propagators[i].legs;
        if ((particle->mass == 0 && particle->width == 0) || keeps_its_mass(event, legs))
            continue;
        nearby_pole pole = {legs, fabs(particle->mass), .half_width = particle->width / 2};
        pole.gap = pole_gap(&pole, event->momenta);
        double reach = 2 * half_windows(scan, legs);
        if (particle->width == 0 && fabs(pole.gap) < reach)
            scan->has_stable_pole |= pole.mass > lowest_mass_of(scan, legs);
        if (reach == 0) /* it moves with the recoil alone */
            reach = half_windows(scan, ~legs);
        if (!(particle->width > 0 && fabs(pole.gap) < reach))
            continue;
        if (!scan->poles)
            scan->poles = arena_alloc(memory, amp->propagator_count, sizeof pole);
        scan->poles[scan->pole_count++] = pole;
    }
}

static void place_probes_of(mass_scan *scan, size_t k, const vec4 *cm, arena *memory)
{
    scanned_parent *parent = &scan->parents[k];
    const mass_window *window = parent->window;
    double kinetic_energy = mass_map_kinetic_energy(&scan->map, parent->leg);
    double reach =
        fmax(window->edges[MASS_BINS] - parent->event_mass, parent->event_mass - window->edges[0]);
    if (reach < narrow_window * fmin(kinetic_energy, window->pole))
        return;

    parent->probes[0].mass = lowest_probe_mass(parent);
    parent->probes[1].mass =
        fmin(window->edges[MASS_BINS], parent->event_mass + heaviest_probe * kinetic_energy);
    double masses[MAX_LEGS];
    memcpy(masses, scan->masses, sizeof masses);
    for (mass_probe *probe = parent->probes; probe < parent->probes + 2; probe++) {
        vec4 *moved = arena_copy(memory, cm, scan->map.event->leg_count, sizeof *cm);
        masses[parent->leg] = probe->mass;
        probe->cm = mass_map_apply(&scan->map, masses, moved) > 0 ? moved : NULL;
        double shift = probe->mass - parent->event_mass;
        for (size_t i = 0; i < scan->pole_count && probe->cm && shift != 0; i++) {
            nearby_pole *pole = &scan->poles[i];
            pole->speeds[k][shift > 0] = (pole_gap(pole, moved) - pole->gap) / shift;
        }
    }
}

void mass_scan_place_probes(mass_scan *scan, const vec4 *cm, arena *memory)
{
    find_poles(scan, memory);
    for (size_t k = 0; k < scan->parent_count; k++)
        place_probes_of(scan, k, cm, memory);
}
