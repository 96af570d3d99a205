#include "report/records.h"

#include <stdlib.h>

#include "proto/support/alloc.h"
#include "spin/spin_state.h"

enum {
    /* A density matrix costs more than the rest, and says far more than one decay does. So after
     * the first events only one in STATE_STRIDE is looked at, and counts that many times. */
    ALL_STATES_UNTIL = 4096,
    STATE_STRIDE = 32
};

/* One decay, as far as pairs need it. */
typedef struct {
    const model_particle *particle;
    double cosines[3];
    vec4 direction;  /* of the analyser at rest, along axes that all parents share */
    vec4 in_file[2]; /* its momentum as it is, and with the decay turned at random */
    vec4 parent[2];  /* as it is, and as it was in the input */
} analysed_decay;

/* The higher, the more a particle's direction tells of its parent's spin. */
static long analyser_rank(int pdg)
{
    long code = labs(pdg), tier = 0;
    if (code == 11 || code == 13 || code == 15)
        tier = 2;
    else if (code == 1 || code == 3)
        tier = 1;
    return tier * (1L << 40) + 2 * (tier ? 100 - code : code) + (pdg > 0);
}

static const decay_product *analyser_of(const decayed_parent *parent, const model *m)
{
    const decay_product *best = NULL;
    long best_rank = -1;
    for (size_t i = 0; i < parent->product_count; i++) {
        const decay_product *product = &parent->products[i];
        long rank = product->resonance ? -1 : analyser_rank(m->particles[product->particle].pdg);
        if (rank > best_rank) {
            best = product;
            best_rank = rank;
        }
    }
    return best;
}

static const model *model_of(const decayed_event *event)
{
    return channel_amplitude(event->tables[0]->channels[0])->model;
}

static const model_particle *parent_of(const decayed_event *event, size_t k)
{
    const amplitude *decay = channel_amplitude(event->tables[k]->channels[0]);
    return &decay->model->particles[decay->spec.process.particles[0]];
}

static void record_masses(report_records *records, const decayed_event *event, size_t k)
{
    const decayed_parent *parent = &event->task->parents[k];
    mass_record record = {parent_of(event, k), event->weight,
                          event->task->event.masses[parent->leg]};
    ARENA_PUSH(records->memory, records->masses, record);
    for (size_t i = 0; i < parent->product_count; i++) {
        if (!parent->products[i].resonance)
            continue;
        record.particle = &model_of(event)->particles[parent->products[i].particle];
        record.mass = parent->products[i].mass;
        ARENA_PUSH(records->memory, records->masses, record);
    }
}

static vec4 turned_at_random(double energy, double momentum, random_stream *random)
{
    uint64_t bits = random_bits(random);
    float z = (float)(bits >> 40) * 0x1p-23F - 1;
    float phi = (float)(bits & 0xffffff) * (float)(2 * M_PI * 0x1p-24);
    double across = momentum * sqrtf(1 - z * z);
    return (vec4){energy, across * cosf(phi), across * sinf(phi), momentum * z};
}

static analysed_decay analyse_decay(report_records *records, const decayed_event *event, size_t k,
                                    const spin_view *view, size_t place, random_stream *random)
{
    const decayed_parent *parent = &event->task->parents[k];
    const decay_product *analyser = analyser_of(parent, model_of(event));
    vec4 cm = spin_view_at_rest(view, place, analyser->momentum);
    double momentum = sqrt(vec4_dot3(cm, cm)), scale = momentum > 0 ? 1 / momentum : 0;
    double along[3] = {cm.x * scale, cm.y * scale, cm.z * scale};

    analysed_decay result = {
        .particle = parent_of(event, k),
        .parent = {event->task->event.momenta[parent->leg], event->input->momenta[parent->leg]}};
    spin_named_vector(SPIN_BASIS_HELICITY, along, result.cosines);
    for (size_t i = 0; i < 3; i++)
        result.direction =
            vec4_add(result.direction, vec4_scale(view->triads[place].axes[i], along[i]));
    result.in_file[0] = analyser->momentum;
    if (view->count > 1)
        result.in_file[1] =
            vec4_from_rest(turned_at_random(cm.e, momentum, random),
                           event->task->event.momenta[parent->leg], view->masses[place]);

    angle_record record = {result.particle,
                           &model_of(event)->particles[analyser->particle],
                           event->weight,
                           {result.cosines[0], result.cosines[1], result.cosines[2]}};
    ARENA_PUSH(records->memory, records->angles, record);
    return result;
}

static void record_pair(report_records *records, double weight, const analysed_decay *first,
                        const analysed_decay *second)
{
    pair_record record = {.particles = {first->particle, second->particle},
                          .weight = weight,
                          .opening = vec4_dot3(first->direction, second->direction)};
    memcpy(record.cosines[0], first->cosines, sizeof first->cosines);
    memcpy(record.cosines[1], second->cosines, sizeof second->cosines);
    for (size_t i = 0; i < 2; i++) {
        record.masses[i] = vec4_mass(vec4_add(first->parent[i], second->parent[i]));
        vec4 a = first->in_file[i], b = second->in_file[i];
        double norms = sqrt((a.x * a.x + a.y * a.y) * (b.x * b.x + b.y * b.y));
        double cosine = norms > 0 ? (a.x * b.x + a.y * b.y) / norms : 0;
        record.azimuths[i] = acosf((float)cosine) / M_PI;
    }
    ARENA_PUSH(records->memory, records->pairs, record);
}

static void record_spins(report_records *records, const spin_state *state,
                         const analysed_decay *decays, double weight)
{
    double complex storage[SPIN_MAX_PAIR * SPIN_MAX_PAIR];
    for (size_t i = 0; i < state->count; i++) {
        state_record record = {.particles = {decays[i].particle}, .weight = weight};
        spin_state single = spin_reduce(state, &i, 1, storage);
        double polarisation[3];
        spin_polarisation(&single, polarisation);
        spin_named_vector(SPIN_BASIS_HELICITY, polarisation, record.values.at[0]);
        ARENA_PUSH(records->memory, records->states, record);
        for (size_t j = i + 1; j < state->count; j++) {
            spin_state pair = spin_reduce(state, (size_t[]){i, j}, 2, storage);
            matrix3 correlation = spin_correlation(&pair);
            record.particles[1] = decays[j].particle;
            record.values = spin_named_matrix(SPIN_BASIS_HELICITY, &correlation);
            ARENA_PUSH(records->memory, records->states, record);
        }
    }
}

static void record_state(report_records *records, const decayed_event *event, const size_t *legs,
                         const analysed_decay *decays, const spin_convention *convention,
                         double weight)
{
    const production *accepted = &event->task->event;
    size_t size = accepted->amplitude->state_count;
    double complex *storage = rs_alloc(2 * size * size, sizeof *storage);
    spin_state state = spin_state_of(accepted->amplitude, storage);
    spin_density(accepted->amplitude, event->task->amplitudes, 1, state.rho);
    if (spin_normalise(&state) != 0) {
        amplitude_points points;
        spin_view view;
        production_load(accepted, &points, 0);
        state = spin_state_in_basis(&state, accepted, &points, 0, legs, convention, &view,
                                    storage + size * size);
        record_spins(records, &state, decays, weight);
    }
    free(storage);
}

/* The parents' indices, in the order that pairs are named in. */
static void sort_parents(const decayed_event *event, size_t *order)
{
    for (size_t k = 0; k < event->task->parent_count; k++) {
        size_t place = k;
        for (; place > 0 &&
               spin_precedes(parent_of(event, k)->pdg, parent_of(event, order[place - 1])->pdg);
             place--)
            order[place] = order[place - 1];
        order[place] = k;
    }
}

void report_record(report_records *records, const decayed_event *event, bool nearest_beam)
{
    const decay_task *task = event->task;
    size_t count = task ? task->parent_count : 0, order[MAX_PARENTS], legs[MAX_PARENTS];
    if (!count)
        return;
    sort_parents(event, order);
    vec4 partonic = {0}, momenta[MAX_PARENTS];
    for (size_t leg = task->event.incoming_count; leg < task->event.leg_count; leg++)
        partonic = vec4_add(partonic, task->event.momenta[leg]);
    for (size_t i = 0; i < count; i++) {
        legs[i] = task->parents[order[i]].leg;
        momenta[i] = task->event.momenta[legs[i]];
    }
    spin_convention convention = {SPIN_FRAME_PARTICLES, SPIN_BASIS_HELICITY, nearest_beam};
    spin_view view;
    spin_view_make(&view, &convention, momenta, count, partonic, NULL);

    random_stream random = random_open(0, event->index, RANDOM_TABLES);
    analysed_decay decays[MAX_PARENTS];
    for (size_t i = 0; i < count; i++) {
        ARENA_PUSH(records->memory, records->tables, event->tables[i]);
        record_masses(records, event, order[i]);
        decays[i] = analyse_decay(records, event, order[i], &view, i, &random);
        for (size_t earlier = 0; earlier < i; earlier++)
            record_pair(records, event->weight, &decays[earlier], &decays[i]);
    }

    /* A pure interference sample holds only a part of the production's matrix. */
    bool is_whole = task->amplitudes;
    for (size_t k = 0; k < count; k++)
        is_whole = is_whole && !task->parents[k].block[0];
    if (!is_whole)
        return;
    if (event->index < ALL_STATES_UNTIL)
        record_state(records, event, legs, decays, &convention, event->weight);
    else if (random_bits(&random) % STATE_STRIDE == 0)
        record_state(records, event, legs, decays, &convention, event->weight * STATE_STRIDE);
}
