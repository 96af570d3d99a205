#include "decay/stages.h"

#include <string.h>

enum {
    MAX_ROTATIONS = 1000 /* each passes with 1/5 or more */
};

/* Draws a rotation. `turned` is then the decay's row in the parent's axes. */
static void try_rotation(event_state *event, parent_state *parent, double complex *turned)
{
    parent->turn = rotation_draw(&event->task->random);
    rotation_of_decay(parent->turn, parent->table->spin_states, parent->vector, turned);
    event->counts.orientation_trials++;
}

/* Keeps a rotation with w_k of eq:onshell and eq:madspin: parents not yet turned are summed over.
 */
static bool orient_parent(event_state *event, spin_space *space, size_t k, int tries)
{
    parent_state *parent = &event->parents[k];
    random_stream *random = &event->task->random;
    size_t size = space->sizes[k];
    double complex slice[MAX_SPIN_STATES], turned[MAX_SPIN_STATES];
    spin_draw_slice(space, k, event->trial.state,
                    space->state_count > size ? random_uniform(random) : 0, slice);
    double bound = state_norm(slice, size) * state_norm(parent->vector, size);

    while (tries--) {
        try_rotation(event, parent, turned);
        double complex overlap = 0;
        for (size_t a = 0; a < size; a++)
            overlap += slice[a] * turned[a];
        if (squared_magnitude(overlap) > random_uniform(random) * bound) {
            spin_collapse(space, k, turned, event->trial.state);
            return true;
        }
    }
    return false;
}

static size_t rank_of(const decay_settings *settings, size_t spin_states)
{
    size_t rank = 0;
    while (rank < MAX_SPIN_STATES && settings->spin_order[rank] &&
           settings->spin_order[rank] != (int)spin_states)
        rank++;
    return rank;
}

static bool orient_in_sequence(const decay_settings *settings, event_state *event)
{
    int tries = settings->scheme == UNWEIGHTING_GLOBAL_RETRY ? 1 : MAX_ROTATIONS;
    spin_space space = event->space;
    for (size_t rank = 0, done = 0; done < space.parent_count; rank++)
        for (size_t k = 0; k < space.parent_count; k++)
            if (rank_of(settings, event->space.sizes[k]) == rank) {
                if (!orient_parent(event, &space, k, tries))
                    return false;
                done++;
            }
    return true;
}

/* The spin part of eq:joint. */
static bool orient_jointly(event_state *event)
{
    spin_space space = event->space;
    double bound = state_norm(event->trial.state, space.state_count);
    for (size_t k = 0; k < space.parent_count; k++) {
        double complex turned[MAX_SPIN_STATES];
        try_rotation(event, &event->parents[k], turned);
        bound *= state_norm(turned, space.sizes[k]);
        spin_collapse(&space, k, turned, event->trial.state);
    }
    return squared_magnitude(event->trial.state[0]) > random_uniform(&event->task->random) * bound;
}

bool orient_decays(const decay_settings *settings, event_state *event)
{
    decay_task *task = event->task;
    const amplitude *amp = task->event.amplitude;
    if (!amp || settings->weighted) {
        for (size_t k = 0; k < task->parent_count; k++)
            event->parents[k].turn = rotation_draw(&task->random);
        event->counts.orientation_trials += task->parent_count;
        return true;
    }
    event->trial.row = spin_draw_row(amp, event->trial.amplitudes, event->trial.abs_trace_rho,
                                     random_uniform(&task->random));
    memcpy(event->trial.state, event->trial.amplitudes + event->trial.row * amp->state_count,
           amp->state_count * sizeof *event->trial.state);
    return settings->scheme == UNWEIGHTING_JOINT ? orient_jointly(event)
                                                 : orient_in_sequence(settings, event);
}
