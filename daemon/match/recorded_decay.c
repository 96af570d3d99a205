#include "match/recorded_decay.h"

#include <stdlib.h>

enum {
    TOP = 6,
    TAU = 15
};

static bool share_a_vertex(const model *m, int first, int second)
{
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++) {
        unsigned found = 0;
        for (size_t i = 0; i < v->particle_count; i++) {
            int pdg = abs(m->particles[v->particles[i]].pdg);
            found |= (unsigned)(pdg == first) | (unsigned)(pdg == second) << 1;
        }
        if (found == 3)
            return true;
    }
    return false;
}

/* Generators mix quark generations where the model may not. A mixing angle is a common factor, so
 * a down-type quark stands for the partner of the up-type one that it shares its vertex with. */
static int unmixed_pdg(const lhe_event *event, size_t line, const model *m)
{
    const lhe_particle *own = &event->particles[line];
    if (abs(own->pdg) > TOP || own->pdg % 2 == 0)
        return own->pdg;
    int partner = 0;
    size_t quarks = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        bool is_at_vertex = p->mothers[0] == own->mothers[0] || (int)i + 1 == own->mothers[0];
        if (i != line && is_at_vertex && abs(p->pdg) <= TOP) {
            partner = abs(p->pdg);
            quarks++;
        }
    }
    if (quarks != 1 || partner % 2 || partner == abs(own->pdg) + 1 ||
        share_a_vertex(m, partner, abs(own->pdg)))
        return own->pdg;
    return own->pdg > 0 ? partner - 1 : 1 - partner;
}

static int add_leg(recorded_decay *out, const lhe_event *event, size_t line, int pdg,
                   const model *m, rs_error *err)
{
    int particle = model_find_pdg(m, pdg);
    if (particle < 0)
        return event_refuse(event, err, "a decay has the particle %d, which the model %s lacks",
                            pdg, m->name);
    if (out->leg_count == MAX_LEGS)
        return event_refuse(event, err, "a decay has more than %d products", MAX_LEGS - 1);
    out->is_unmixed |= pdg != event->particles[line].pdg;
    out->particles[out->leg_count] = particle;
    out->lines[out->leg_count++] = (uint8_t)line;
    return 0;
}

static void add_resonance(recorded_decay *out, const lhe_event *event, size_t line, const model *m)
{
    line_set below = event_descendants(event, line);
    leg_set legs = 0;
    for (size_t leg = 1; leg < out->leg_count; leg++)
        legs |= (leg_set)line_set_has(below, out->lines[leg]) << leg;
    /* A line that is only copied is no resonance. */
    bool is_new = (legs & (legs - 1)) && legs != leg_range(1, out->leg_count);
    for (size_t i = 0; i < out->resonance_count; i++)
        is_new &= out->resonances[i].legs != legs;
    if (!is_new)
        return;
    out->resonances[out->resonance_count].particle = model_find_pdg(m, event->particles[line].pdg);
    out->resonances[out->resonance_count++].legs = legs;
}

int recorded_decay_read(recorded_decay *out, const lhe_event *event, size_t line, const model *m,
                        rs_error *err)
{
    out->leg_count = out->resonance_count = 0;
    out->is_unmixed = false;
    line_set below = event_descendants(event, line);
    line_set inner = event_lines_with_status(event, below, STATUS_DECAYED);
    for (line_set left = inner | (line_set)1 << line; left; left &= left - 1)
        if (abs(event->particles[__builtin_ctzll(left)].pdg) == TAU)
            return event_refuse(event, err,
                                "it has a decayed tau, whose decay cannot be read back; give "
                                "--weight to `respin decay` instead");
    int rc = add_leg(out, event, line, event->particles[line].pdg, m, err);
    for (line_set left = event_lines_with_status(event, below, STATUS_FINAL); rc == 0 && left;
         left &= left - 1) {
        size_t product = (size_t)__builtin_ctzll(left);
        rc = add_leg(out, event, product, unmixed_pdg(event, product, m), m, err);
    }
    for (; rc == 0 && inner; inner &= inner - 1)
        add_resonance(out, event, (size_t)__builtin_ctzll(inner), m);
    return rc;
}

/* Whether the record has each forced resonance among the first `assigned` legs. */
static bool shows_resonances(const recorded_decay *decay, const subprocess *channel,
                             const size_t *legs, size_t assigned)
{
    for (size_t i = 0; i < channel->resonance_count; i++) {
        const subprocess_resonance *forced = &channel->resonances[i];
        if (forced->legs >> assigned)
            continue;
        leg_set wanted = 0;
        for (leg_set left = forced->legs; left; left &= left - 1)
            wanted |= 1U << legs[__builtin_ctz(left)];
        bool is_shown = false;
        for (size_t r = 0; r < decay->resonance_count; r++)
            is_shown |= decay->resonances[r].legs == wanted &&
                        decay->resonances[r].particle == forced->particle;
        if (!is_shown)
            return false;
    }
    return true;
}

static bool assign_from(const recorded_decay *decay, const subprocess *channel, size_t *legs,
                        size_t leg, leg_set used)
{
    if (!shows_resonances(decay, channel, legs, leg))
        return false;
    if (leg == channel->leg_count)
        return true;
    for (size_t i = 1; i < decay->leg_count; i++) {
        if ((used >> i & 1) || decay->particles[i] != channel->particles[leg])
            continue;
        legs[leg] = i;
        if (assign_from(decay, channel, legs, leg + 1, used | 1U << i))
            return true;
    }
    return false;
}

bool recorded_decay_fits(const recorded_decay *decay, const subprocess *channel, size_t *legs)
{
    legs[0] = 0;
    return decay->leg_count == channel->leg_count && decay->particles[0] == channel->particles[0] &&
           assign_from(decay, channel, legs, 1, 1);
}

void recorded_decay_print(const recorded_decay *decay, const model *m, rs_buffer *out)
{
    rs_buffer_printf(out, "%s >", m->particles[decay->particles[0]].name);
    for (int particle = 0; particle < (int)m->particle_count; particle++)
        for (size_t leg = 1; leg < decay->leg_count; leg++)
            if (decay->particles[leg] == particle)
                rs_buffer_printf(out, " %s", m->particles[particle].name);
}
