#include "event/decays.h"

/* Of a parent's energy. Files with six digits pass. */
static const double momentum_tolerance = 1e-4;

bool pdg_list_has(pdg_list list, int pdg)
{
    for (size_t i = 0; i < list.count; i++)
        if (list.pdgs[i] == pdg)
            return true;
    return false;
}

static size_t line_count(const lhe_event *event)
{
    return event->particle_count < DECAYED_MAX_LINES ? event->particle_count : DECAYED_MAX_LINES;
}

line_set event_descendants(const lhe_event *event, size_t line)
{
    line_set self = (line_set)1 << line, family = self;
    for (line_set before = 0; before != family;) {
        before = family;
        for (size_t i = 0; i < line_count(event); i++) {
            const lhe_particle *p = &event->particles[i];
            if (p->status > 0 && p->mothers[0] > 0 &&
                line_set_has(family, (size_t)p->mothers[0] - 1))
                family |= (line_set)1 << i;
        }
    }
    return family & ~self;
}

line_set event_lines_with_status(const lhe_event *event, line_set lines, int status)
{
    line_set found = 0;
    for (size_t i = 0; i < line_count(event); i++)
        found |= (line_set)(event->particles[i].status == status) << i;
    return found & lines;
}

static int check_products(const lhe_event *event, size_t line, rs_error *err)
{
    vec4 parent = event->particles[line].momentum, excess = parent;
    line_set finals = event_lines_with_status(event, event_descendants(event, line), STATUS_FINAL);
    for (; finals; finals &= finals - 1)
        excess = vec4_sub(excess, event->particles[__builtin_ctzll(finals)].momentum);
    double size = sqrt(excess.e * excess.e + vec4_dot3(excess, excess));
    if (size <= momentum_tolerance * parent.e)
        return 0;
    return event_refuse(event, err,
                        "particle %zu and its decay products differ in momentum, by %.4g GeV",
                        line + 1, size);
}

static void copy_kept_lines(undecayed_event *out, const lhe_event *record, line_set products)
{
    int positions[DECAYED_MAX_LINES + 1] = {0};
    size_t count = 0;
    for (size_t i = 0; i < record->particle_count; i++) {
        if (line_set_has(products, i))
            continue;
        out->lines[count] = (uint8_t)i;
        out->particles[count] = record->particles[i];
        if (line_set_has(out->parents, i))
            out->particles[count].status = STATUS_FINAL;
        positions[i + 1] = (int)++count;
    }
    for (lhe_particle *p = out->particles; p < out->particles + count; p++)
        for (size_t k = 0; k < 2; k++)
            p->mothers[k] = p->mothers[k] > 0 ? positions[p->mothers[k]] : p->mothers[k];
    out->event = *record;
    out->event.particles = out->particles;
    out->event.particle_count = count;
}

int event_undecay(undecayed_event *out, const lhe_event *record, pdg_list species, rs_error *err)
{
    if (record->particle_count > DECAYED_MAX_LINES)
        return event_refuse(record, err, "it has %zu lines, and a hard process may have %d",
                            record->particle_count, DECAYED_MAX_LINES);
    line_set products = out->parents = 0;
    for (size_t i = 0; i < record->particle_count; i++) {
        const lhe_particle *p = &record->particles[i];
        if (p->status != STATUS_DECAYED || !pdg_list_has(species, p->pdg))
            continue;
        line_set below = event_descendants(record, i);
        out->parents |= (line_set)(below != 0) << i;
        products |= below;
    }
    out->parents &= ~products;
    for (line_set left = out->parents; left; left &= left - 1)
        if (check_products(record, (size_t)__builtin_ctzll(left), err) < 0)
            return RS_EINPUT;
    copy_kept_lines(out, record, products);
    return 0;
}
