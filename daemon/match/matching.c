#include "match/matching.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "match/candidates.h"
#include "proto/support/alloc.h"

enum {
    BUCKET_COUNT = 2048,
    MAX_READINGS = 200000 /* of all kinds together */
};

/* All that the candidates depend on. */
typedef struct {
    size_t size;
    int words[2 + 3 * MATCH_MAX_LINES];
} signature;

typedef struct event_kind {
    struct event_kind *next;
    candidate_list candidates;
    size_t size;
    int words[];
} event_kind;

/* Kinds are only ever added, at the head of a bucket, so readers need no lock. */
struct matcher {
    candidate_source source;
    _Atomic(event_kind *) buckets[BUCKET_COUNT];
    atomic_size_t reading_count;
};

int matcher_create(matcher **out, const job_models *models, const matcher_settings *settings,
                   rs_error *err)
{
    candidate_source source = {
        .models = *models, .settings = *settings, .spectators = spectator_rules_of(models)};
    int rc = templates_prepare(&source.lines, &source.line_count, models, err);
    if (rc < 0)
        return rc;
    if (settings->open_count)
        source.settings.open_pdgs =
            arena_copy(models->memory, settings->open_pdgs, settings->open_count, sizeof(int));
    *out = rs_alloc(1, sizeof **out);
    (*out)->source = source;
    if (settings->is_spare)
        return 0;
    if (models->lines_refusal)
        job_note(models->notes,
                 "the banner's process lines are not those of the model %s. Scalar parents need "
                 "none, so each event was taken as its own subprocess",
                 models->production.name);
    else if (source.line_count == 0)
        job_note(models->notes,
                 "there is no process line: each event was taken as its own subprocess in the "
                 "model %s, with every tree diagram of the lowest order",
                 models->production.name);
    const double *beams = models->inputs->beam_polarisation;
    if (beams[0] != 0 || beams[1] != 0)
        job_note(models->notes, "the beams are polarised by %g%% and %g%%, as %s says",
                 100 * beams[0], 100 * beams[1],
                 models->inputs->card.options.has_beampol ? "beampol" : "the banner");
    return 0;
}

static void free_kind(event_kind *kind)
{
    candidates_free(&kind->candidates);
    free(kind);
}

void matcher_free(matcher *m)
{
    if (!m)
        return;
    for (size_t i = 0; i < BUCKET_COUNT; i++) {
        event_kind *kind = m->buckets[i];
        while (kind) {
            event_kind *next = kind->next;
            free_kind(kind);
            kind = next;
        }
    }
    free(m);
}

/* Returns its hash. */
static uint64_t take_signature(signature *out, const matcher *m, const lhe_event *event,
                               const spectators *aside)
{
    int *word = out->words;
    *word++ = m->source.line_count > 1 ? event->process_id : 0;
    *word++ = event_beams_are_swapped(event);
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        int role = line_set_has(aside->lines | aside->sources, i);
        if (p->status == STATUS_INCOMING)
            role += 2 * (recorded_beam_helicity(&m->source, p) + NO_HELICITY);
        *word++ = p->pdg;
        *word++ = p->status;
        *word++ = p->mothers[0] + (MATCH_MAX_LINES + 1) * role;
    }
    out->size = (size_t)(word - out->words);
    uint64_t hash = 0;
    for (size_t i = 0; i < out->size; i++)
        hash = hash * 31 + (uint32_t)out->words[i];
    return hash * UINT64_C(0x9E3779B97F4A7C15) >> 32;
}

/* Threads that race may each add the same kind; the two are equal. */
static int add_kind(matcher *m, _Atomic(event_kind *) *bucket, const signature *key,
                    const lhe_event *event, const spectators *aside, event_kind **out,
                    rs_error *err)
{
    event_kind *kind = rs_alloc(1, sizeof *kind + key->size * sizeof(int));
    kind->size = key->size;
    memcpy(kind->words, key->words, key->size * sizeof(int));
    candidate_list *list = &kind->candidates;
    int rc = candidates_find(list, &m->source, event, aside, err);
    if (rc == 0 && atomic_fetch_add(&m->reading_count, list->count) > MAX_READINGS)
        rc = rs_fail(err, RS_EINPUT, "the input has more than %d kinds of event", MAX_READINGS);
    if (rc < 0) {
        free_kind(kind);
        return rc;
    }
    list->items = rs_realloc(list->items, list->count, sizeof *list->items);
    kind->next = atomic_load(bucket);
    while (!atomic_compare_exchange_weak(bucket, &kind->next, kind))
        continue;
    *out = kind;
    return 0;
}

/* Lower is better: how far the chain's resonances are from their poles, and whether the recorded
 * helicities go against the polarisation tags. */
static double misfit(const event_match *match, const lhe_event *event, const model *m)
{
    const subprocess *sub = &match->process;
    double sum = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        double spin = event->particles[match->lines[leg]].spin;
        double twice = m->particles[sub->particles[leg]].spin % 2 ? 2 * spin : spin;
        if (fabs(twice) <= 4 && !(sub->helicities[leg] & helicity_bit((int)lround(twice))))
            sum += 1000;
    }
    for (size_t i = 0; i < sub->resonance_count; i++) {
        vec4 p = {0};
        for (size_t leg = 0; leg < sub->leg_count; leg++)
            if (sub->resonances[i].legs >> leg & 1)
                p = vec4_add(p, event->particles[match->lines[leg]].momentum);
        const model_particle *pole = &m->particles[sub->resonances[i].particle];
        double distance = (vec4_mass(p) - pole->card_mass) / fmax(pole->width / 2, 1e-6);
        sum += log1p(distance * distance);
    }
    return sum;
}

static const event_match *choose(const candidate_list *list, const lhe_event *event, const model *m)
{
    const event_match *best = &list->items[0];
    double lowest = list->count > 1 ? misfit(best, event, m) : 0;
    for (size_t i = 1; i < list->count; i++) {
        double value = misfit(&list->items[i], event, m);
        if (value < lowest - 1e-9) {
            lowest = value;
            best = &list->items[i];
        }
    }
    return best;
}

static void fill_production(production *legs, const matcher *m, const event_match *match,
                            const lhe_event *event, const spectators *aside)
{
    const subprocess *sub = &match->process;
    legs->amplitude = match->amplitude;
    legs->incoming_count = sub->incoming_count;
    legs->leg_count = sub->leg_count;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        legs->momenta[leg] = event->particles[match->lines[leg]].momentum;
        legs->masses[leg] = fabs(event->particles[match->lines[leg]].mass);
    }
    legs->alpha_s =
        event->alpha_s > 0 ? event->alpha_s : m->source.models.production.model->alpha_s;
    legs->frame = match->frame;
    legs->largest_rescaling = 0;
    legs->in_file_frame = m->source.settings.in_file_frame;
    legs->in_lab_frame = m->source.models.inputs->frame_id == LAB_FRAME_ID;
    legs->has_fixed_incoming = aside->lines != 0;
    if (sub->incoming_count == 2) {
        const model_particle *all = m->source.models.production.model->particles;
        double masses[] = {fabs(all[sub->particles[0]].mass), fabs(all[sub->particles[1]].mass)};
        legs->has_fixed_incoming |=
            spectators_reduce_incoming(legs, aside, event, match->lines, masses);
    }

    legs->resonance_count = 0;
    for (size_t i = 0; i < match->resonance_count; i++)
        production_add_resonance(legs, match->resonances[i].legs);
    for (size_t i = 0; i < sub->resonance_count; i++)
        production_add_resonance(legs, sub->resonances[i].legs);
}

line_set matcher_spectators(const matcher *m, const lhe_event *event)
{
    return spectators_find(&m->source.spectators, event).lines;
}

int matcher_find(matcher *m, const lhe_event *event, const event_match **match, production *legs,
                 rs_error *err)
{
    if (event->particle_count > MATCH_MAX_LINES)
        return event_refuse(event, err, "it has %zu lines, and a hard process may have %d",
                            event->particle_count, MATCH_MAX_LINES);
    spectators aside = spectators_find(&m->source.spectators, event);
    signature key;
    _Atomic(event_kind *) *bucket =
        &m->buckets[take_signature(&key, m, event, &aside) % BUCKET_COUNT];
    event_kind *kind = atomic_load_explicit(bucket, memory_order_acquire);
    while (kind &&
           (kind->size != key.size || memcmp(kind->words, key.words, key.size * sizeof(int)) != 0))
        kind = kind->next;
    if (!kind && add_kind(m, bucket, &key, event, &aside, &kind, err) < 0)
        return lhe_event_fail(event, err);
    *match = choose(&kind->candidates, event, m->source.models.production.model);
    fill_production(legs, m, *match, event, &aside);
    return 0;
}
