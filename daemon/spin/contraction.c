#include "spin/contraction.h"

#include <stdlib.h>

#include "amplitude/batcher.h"
#include "proto/support/array.h"
#include "spin/spin_state.h"

typedef struct {
    contraction *point;
    int parent;
    double complex density[MAX_SPIN_STATES * MAX_SPIN_STATES];
} decay_slot;

typedef struct {
    contraction *point;
    const decay_slot *decays;
    vec4 projected[MAX_LEGS];
} production_slot;

/* Holds one lane's amplitudes and one more state. */
typedef RS_ARRAY(double complex) lane_copy;

static double complex *copy_lane(lane_copy *copy, const evaluation *values, size_t lane)
{
    const amplitude *amp = values->amplitude;
    RS_RESERVE(*copy, (amp->row_count + 1) * amp->state_count);
    evaluation_copy(values, lane, copy->items);
    return copy->items;
}

static void take_decay(void *context, void *owner, const evaluation *values, size_t lane)
{
    decay_slot *slot = owner;
    const amplitude *amp = values->amplitude;
    double complex *rows = copy_lane(context, values, lane);
    analysers_apply(slot->point->analysers, slot->parent, amp, rows);
    spin_density(amp, rows, 1, slot->density);
    if (slot->point->densities[slot->parent])
        spin_density(amp, rows, 1, slot->point->densities[slot->parent]);
    slot->point->uncorrelated *=
        spin_trace(slot->density, amp->state_count) / (double)amp->state_count;
    slot->point->lost |= evaluation_is_lost(values, lane);
}

static void take_production(void *context, void *owner, const evaluation *values, size_t lane)
{
    const production_slot *slot = owner;
    const amplitude *amp = values->amplitude;
    const double complex *densities[MAX_PARENTS] = {0};
    for (int k = 0; k < __builtin_popcount(amp->spec.open); k++)
        densities[k] = slot->decays[k].density;
    double complex *amplitudes = copy_lane(context, values, lane);
    if (slot->point->amplitudes)
        evaluation_copy(values, lane, slot->point->amplitudes);
    analysers_apply(slot->point->analysers, OF_PRODUCTION, amp, amplitudes);
    slot->point->correlated =
        spin_contract(amp, amplitudes, densities, amplitudes + amp->row_count * amp->state_count);
    slot->point->uncorrelated *= values->sums.trace[lane];
    slot->point->lost |= evaluation_is_lost(values, lane);
}

/* The decay is taken to its parent's rest frame and boosted out again with the momentum that the
 * production sees, so that both agree on the parent's axes to the last digit. */
static void queue_decay(batcher *queue, const contraction_decay *decay, const helicity_frame *frame,
                        vec4 projected_parent, decay_slot *slot)
{
    vec4 parent = frame_enter(frame, decay->momenta[0]), momenta[MAX_LEGS];
    double mass = vec4_mass(parent), projected_mass = vec4_mass(projected_parent);
    momenta[0] = vec4_scale(projected_parent, mass / projected_mass);
    for (size_t leg = 1; leg < decay->amplitude->spec.process.leg_count; leg++) {
        vec4 at_rest = vec4_to_rest(frame_enter(frame, decay->momenta[leg]), parent, mass);
        momenta[leg] = vec4_from_rest(at_rest, projected_parent, projected_mass);
    }
    batcher_add(queue, decay->amplitude, momenta, decay->alpha_s, slot);
}

static void queue_decays(batcher *queue, contraction *point, production_slot *slot,
                         decay_slot *decays)
{
    const production *event = point->event;
    vec4 cm[MAX_LEGS];
    double masses[MAX_LEGS];
    production_to_rest(event, cm, masses);
    production_project(event, cm, masses, slot->projected);
    slot->point = point;
    slot->decays = decays;
    point->uncorrelated = 1;
    point->lost = false;

    helicity_frame frame = production_frame(event, event->momenta);
    size_t k = 0;
    for (leg_set open = event->amplitude->spec.open; open; open &= open - 1, k++) {
        decays[k].point = point;
        decays[k].parent = (int)k;
        queue_decay(queue, &point->decays[k], &frame, slot->projected[__builtin_ctz(open)],
                    &decays[k]);
    }
}

void contraction_evaluate(contraction *points, size_t count, amplitude_workspace *workspace)
{
    size_t decay_count = 0;
    for (size_t i = 0; i < count; i++)
        decay_count += (size_t)__builtin_popcount(points[i].event->amplitude->spec.open);
    production_slot *slots = rs_alloc(count + 1, sizeof *slots);
    decay_slot *decays = rs_alloc(decay_count + 1, sizeof *decays), *next = decays;
    batcher queue = {0};
    lane_copy copy = {0};

    batcher_begin(&queue, workspace, take_decay, &copy);
    for (size_t i = 0; i < count; i++) {
        queue_decays(&queue, &points[i], &slots[i], next);
        next += __builtin_popcount(points[i].event->amplitude->spec.open);
    }
    batcher_flush(&queue);

    batcher_begin(&queue, workspace, take_production, &copy);
    for (size_t i = 0; i < count; i++)
        batcher_add(&queue, points[i].event->amplitude, slots[i].projected,
                    points[i].event->alpha_s, &slots[i]);
    batcher_flush(&queue);

    batcher_free(&queue);
    free(copy.items);
    free(decays);
    free(slots);
}
