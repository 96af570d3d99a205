#include "event/validate.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "event/pdg.h"
#include "event/remnants.h"
#include "proto/text/markup.h"

enum {
    STATUS_SPACE_LIKE = -2,
    STATUS_DOCUMENTATION = 3,
    MAX_TRACED = 256 /* particles of an event whose decays and colours are followed */
};

/* Relative to the energy. Numbers with seven digits pass. */
static const double TOLERANCE = 1e-5;

typedef struct {
    const lhe_event *event;
    event_verdict *verdict;
    line_set remnants;
} checker;

/* Keeps the first fault of each kind. */
__attribute__((format(printf, 4, 5))) static void report(checker *c, event_check check,
                                                         bool is_fault, const char *format, ...)
{
    event_verdict *v = c->verdict;
    if (v->failed >> check & 1)
        return;
    v->skipped &= ~(1U << check);
    *(is_fault ? &v->failed : &v->skipped) |= 1U << check;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(v->causes[check], sizeof v->causes[check], format, arguments);
    va_end(arguments);
}

/* A vertex is the decay of the particle at a position from 1, or the whole event for 0. Gives +1
 * for a particle that enters it, -1 for one that leaves it, and 0 for any other. */
static int side_of(const checker *c, size_t vertex, size_t i)
{
    const lhe_particle *p = &c->event->particles[i];
    if (!vertex)
        return (p->status == STATUS_INCOMING) -
               (p->status == STATUS_FINAL && !line_set_has(c->remnants, i));
    return (i + 1 == vertex) - ((size_t)p->mothers[0] == vertex);
}

typedef struct {
    char text[48];
} vertex_name;

static vertex_name name_of(size_t vertex)
{
    vertex_name name = {"the event"};
    if (vertex)
        snprintf(name.text, sizeof name.text, "the decay of particle %zu", vertex);
    return name;
}

static void check_momentum(checker *c, size_t vertex)
{
    vec4 excess = {0};
    double energy = 0;
    for (size_t i = 0; i < c->event->particle_count; i++) {
        int side = side_of(c, vertex, i);
        excess = vec4_add(excess, vec4_scale(c->event->particles[i].momentum, -side));
        energy += side > 0 ? fabs(c->event->particles[i].momentum.e) : 0;
    }
    if (!(fmax(fabs(excess.e), sqrt(vec4_dot3(excess, excess))) <= TOLERANCE * energy))
        report(c, CHECK_MOMENTUM, true, "%s gains (px, py, pz, E) = (%.3g, %.3g, %.3g, %.3g) GeV",
               name_of(vertex).text, excess.x, excess.y, excess.z, excess.e);
}

static void check_charge(checker *c, size_t vertex)
{
    int excess = 0;
    for (size_t i = 0; i < c->event->particle_count; i++) {
        int side = side_of(c, vertex, i), thirds = 0, pdg = c->event->particles[i].pdg;
        if (side && !pdg_charge_in_thirds(pdg, &thirds)) {
            report(c, CHECK_CHARGE, false, "the charge of particle code %d depends on the model",
                   pdg);
            return;
        }
        excess -= side * thirds;
    }
    if (!excess)
        return;
    rs_buffer codes = {0};
    lhe_event_describe(c->event, &codes);
    report(c, CHECK_CHARGE, true, "%s gains a charge of %+.3g: %s", name_of(vertex).text,
           excess / 3.0, rs_buffer_string(&codes));
    rs_buffer_free(&codes);
}

static void check_mass_shells(checker *c)
{
    for (size_t i = 0; i < c->event->particle_count; i++) {
        const lhe_particle *p = &c->event->particles[i];
        /* A showered record's inner lines can have any virtuality. */
        if (abs(p->status) != 1 &&
            (p->status != STATUS_DECAYED || !event_formats[c->event->format].is_hard_process))
            continue;
        double expected = sqrt(vec4_dot3(p->momentum, p->momentum) + p->mass * p->mass);
        if (!(fabs(p->momentum.e - expected) <= TOLERANCE * expected))
            report(c, CHECK_MASS_SHELL, true,
                   "particle %zu has energy %.8g GeV, but its momentum and mass give %.8g", i + 1,
                   p->momentum.e, expected);
    }
}

/* Colour */

/* Ends of colour lines as all leaving: the tag for a colour, minus the tag for an anticolour. A
 * sextet's second colour stands in the other column with a minus, and so comes out right. */
static size_t list_colour_ends(const checker *c, size_t vertex, int *ends)
{
    const lhe_event *event = c->event;
    size_t count = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        int side = side_of(c, vertex, i);
        for (int column = 0; side && column < 2; column++)
            if (p->colours[column])
                ends[count++] = p->colours[column] * (column ? side : -side);
    }
    return count;
}

static void check_colour_lines(checker *c, size_t vertex, bool may_have_junction)
{
    int ends[2 * MAX_TRACED], loose = 0, loose_counts[2] = {0, 0};
    size_t count = list_colour_ends(c, vertex, ends);
    for (size_t i = 0; i < count; i++) {
        int same = 0, opposite = 0;
        for (size_t k = 0; k < count; k++) {
            same += ends[k] == ends[i];
            opposite += ends[k] == -ends[i];
        }
        if (same > 1)
            report(c, CHECK_COLOUR, true, "%s uses the colour tag %d for two lines",
                   name_of(vertex).text, abs(ends[i]));
        loose = opposite ? loose : abs(ends[i]);
        loose_counts[ends[i] < 0] += !opposite;
    }
    /* A line may join a junction to an antijunction, which leaves two ends of each kind. */
    bool junctions_fit =
        (loose_counts[0] - loose_counts[1]) % 3 == 0 && loose_counts[0] + loose_counts[1] > 2;
    if (loose && !(may_have_junction && junctions_fit))
        report(c, CHECK_COLOUR, true, "in %s the colour line %d has a loose end",
               name_of(vertex).text, loose);
}

/* Returns whether there are colours to follow. */
static bool check_colour_tags(checker *c)
{
    const lhe_event *event = c->event;
    bool has_tags = false;
    for (size_t i = 0; i < event->particle_count; i++)
        has_tags |= event->particles[i].colours[0] || event->particles[i].colours[1];
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        int colour;
        if (!pdg_colour(p->pdg, &colour) ||
            ((p->colours[0] != 0) == (colour == 3 || colour == 8) &&
             (p->colours[1] != 0) == (colour == -3 || colour == 8) &&
             (colour != 8 || p->colours[0] != p->colours[1])))
            continue;
        if (has_tags)
            report(c, CHECK_COLOUR, true, "particle %zu (code %d) cannot have colours %d and %d",
                   i + 1, p->pdg, p->colours[0], p->colours[1]);
        else
            report(c, CHECK_COLOUR, false, "the partons have no colour tags, which showers need");
    }
    return has_tags;
}

/* Three lines meet only where baryon number is broken, which takes a new particle or shows in the
 * count of quarks. */
static bool may_have_junction(const checker *c)
{
    const lhe_event *event = c->event;
    int quarks = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        int pdg = event->particles[i].pdg;
        if (abs(pdg) > 25 && !pdg_is_composite(pdg))
            return true;
        quarks += abs(pdg) <= 6 ? side_of(c, 0, i) * (pdg < 0 ? -1 : 1) : 0;
    }
    return quarks != 0;
}

/* Mothers */

static bool has_children(const lhe_event *event, size_t position)
{
    for (size_t i = 0; i < event->particle_count; i++)
        if ((size_t)event->particles[i].mothers[0] == position)
            return true;
    return false;
}

static bool is_own_ancestor(const lhe_event *event, size_t position)
{
    size_t at = position;
    for (size_t steps = 0; at && steps < event->particle_count; steps++)
        if ((at = (size_t)event->particles[at - 1].mothers[0]) == position)
            return true;
    return false;
}

static const char *lineage_fault(const checker *c, size_t position)
{
    const lhe_event *event = c->event;
    const lhe_particle *p = &event->particles[position - 1];
    if (p->status != STATUS_BEAM &&
        (!p->status || p->status < STATUS_SPACE_LIKE || p->status > STATUS_DOCUMENTATION))
        return "has a status that the standard does not know";
    if (is_own_ancestor(event, position))
        return "is its own ancestor";
    if (p->status == STATUS_DECAYED && !has_children(event, position))
        return "has status 2 but no products";
    if (p->status > 0 && !p->mothers[0] && !line_set_has(c->remnants, position - 1))
        return "has no mother";
    for (int side = 0; side < 2; side++) {
        int status = p->mothers[side] ? event->particles[p->mothers[side] - 1].status : STATUS_BEAM;
        if (status == STATUS_FINAL)
            return "has a mother that is final";
        if (p->status == STATUS_INCOMING && status != STATUS_BEAM &&
            !line_stems_from_beam(event, position - 1))
            return "is incoming but has a mother";
    }
    return NULL;
}

static void check_lineage(checker *c)
{
    const lhe_event *event = c->event;
    size_t incoming = 0;
    for (size_t position = 1; position <= event->particle_count; position++) {
        const char *fault = lineage_fault(c, position);
        if (fault)
            report(c, CHECK_MOTHERS, true, "particle %zu %s", position, fault);
        incoming += event->particles[position - 1].status == STATUS_INCOMING;
    }
    if (incoming < 1 || incoming > 2)
        report(c, CHECK_MOTHERS, true, "there are %zu incoming particles", incoming);
}

static void check_history(checker *c)
{
    const lhe_event *event = c->event;
    check_lineage(c);
    bool has_colours = check_colour_tags(c), junction = may_have_junction(c);
    for (size_t vertex = 0; vertex <= event->particle_count; vertex++) {
        if (vertex &&
            (event->particles[vertex - 1].status != STATUS_DECAYED || !has_children(event, vertex)))
            continue;
        if (has_colours)
            check_colour_lines(c, vertex, junction);
        if (vertex) {
            check_momentum(c, vertex);
            check_charge(c, vertex);
        }
    }
}

/* Weights */

static void check_named_weights(checker *c, const lhe_banner *banner)
{
    size_t count = 0;
    markup_cursor cursor = markup_start(c->event->tail);
    for (const char *at, *end = cursor.end; (at = markup_next(&cursor, "wgt")); count++) {
        const char *first = markup_tag_end(at, end);
        double value;
        if (!first || !read_real_field(skip_space(first, end), end, &value))
            report(c, CHECK_WEIGHTS, true, "entry %zu of <rwgt> is not a finite number", count + 1);
    }
    if (count && count != banner->weight_count)
        report(c, CHECK_WEIGHTS, true, "<rwgt> has %zu entries, but <initrwgt> declares %zu", count,
               banner->weight_count);
}

static void check_weights(checker *c, const lhe_banner *banner)
{
    const lhe_event *event = c->event;
    if (!event_formats[event->format].has_banner)
        return;
    check_named_weights(c, banner);
    if (event->weight < 0 && banner->weight_strategy > 0)
        report(c, CHECK_WEIGHTS, true, "the weight is negative, but <init> has IDWTUP = %d",
               banner->weight_strategy);
    /* With one process in <init>, generators use the event's id for other things. */
    bool is_listed = banner->process_count <= 1;
    for (size_t i = 0; i < banner->process_count; i++)
        is_listed |= banner->processes[i].id == event->process_id;
    if (!is_listed)
        report(c, CHECK_WEIGHTS, true, "<init> has no process %d", event->process_id);
}

void lhe_validate(const lhe_banner *banner, const lhe_event *event, event_verdict *verdict)
{
    verdict->failed = verdict->skipped = 0;
    checker c = {event, verdict,
                 event_formats[event->format].is_hard_process ? event_remnants(event) : 0};
    bool is_hard_process = event_formats[event->format].is_hard_process,
         has_incoming = is_hard_process;
    for (size_t i = 0; i < event->particle_count; i++)
        has_incoming |= event->particles[i].status == STATUS_INCOMING;
    if (has_incoming) {
        check_momentum(&c, 0);
        check_charge(&c, 0);
    } else {
        report(&c, CHECK_MOMENTUM, false, "there are no beam particles");
        report(&c, CHECK_CHARGE, false, "there are no beam particles");
    }
    check_mass_shells(&c);
    check_weights(&c, banner);
    if (is_hard_process && event->particle_count <= MAX_TRACED) {
        check_history(&c);
        return;
    }
    const char *why = is_hard_process ? "there are more than 256 particles"
                                      : "a HepMC record's history is not followed";
    report(&c, CHECK_COLOUR, false, "%s", why);
    report(&c, CHECK_MOTHERS, false, "%s", why);
}
