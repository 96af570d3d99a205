/* Orientations. Production and decay densities are sums over rows of pure states, and each term has
 * the same integral over rotations relative to its norm. So one row of each can be drawn first,
 * which leaves |<decay| D(R) |production>|^2 over the two norms: never above 1, with mean
 * 1 / (2s + 1). This bound is rigorous, and a rejected rotation costs no amplitude. */
#include <string.h>

#include "decay/progress.h"

enum {
    MAX_ROTATIONS = 1000 /* each passes with 1/5 or more */
};

static size_t draw_row(const amplitude *amp, const double complex *rows, double magnitude,
                       double uniform)
{
    size_t chosen = 0;
    double left = uniform * magnitude;
    for (size_t row = 0; row < amp->row_count && left >= 0; row++) {
        double weight = fabs(amp->row_weights[row]) *
                        state_norm(rows + row * amp->state_count, amp->state_count);
        chosen = weight > 0 ? row : chosen;
        left -= weight;
    }
    return chosen;
}

/* Draws a rotation. `turned` is then the decay's row in the parent's axes. */
static void try_rotation(task_progress *progress, parent_progress *parent, double complex *turned)
{
    parent->turn = rotation_draw(&progress->task->random);
    rotation_of_decay(parent->turn, parent->table->spin_states, parent->vector, turned);
    progress->counts.orientation_trials++;
}

/* The parents not yet turned count as summed over, as in App. B.1 of the MadSpin2 paper. */
static bool turn_one(task_progress *progress, spin_space *space, size_t k, int tries)
{
    parent_progress *parent = &progress->parents[k];
    random_stream *random = &progress->task->random;
    size_t size = space->sizes[k];
    double complex slice[MAX_SPIN_STATES], turned[MAX_SPIN_STATES];
    spin_draw_slice(space, k, progress->state,
                    space->state_count > size ? random_uniform(random) : 0, slice);
    double bound = state_norm(slice, size) * state_norm(parent->vector, size);

    while (tries--) {
        try_rotation(progress, parent, turned);
        double complex overlap = 0;
        for (size_t a = 0; a < size; a++)
            overlap += slice[a] * turned[a];
        if (squared_magnitude(overlap) > random_uniform(random) * bound) {
            spin_collapse(space, k, turned, progress->state);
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

static bool turn_in_sequence(const decay_settings *settings, task_progress *progress)
{
    int tries = settings->scheme == SCHEME_GLOBAL_RETRY ? 1 : MAX_ROTATIONS;
    spin_space space = progress->space;
    for (size_t rank = 0, done = 0; done < space.parent_count; rank++)
        for (size_t k = 0; k < space.parent_count; k++)
            if (rank_of(settings, progress->space.sizes[k]) == rank) {
                if (!turn_one(progress, &space, k, tries))
                    return false;
                done++;
            }
    return true;
}

static bool turn_jointly(task_progress *progress)
{
    spin_space space = progress->space;
    double bound = state_norm(progress->state, space.state_count);
    for (size_t k = 0; k < space.parent_count; k++) {
        double complex turned[MAX_SPIN_STATES];
        try_rotation(progress, &progress->parents[k], turned);
        bound *= state_norm(turned, space.sizes[k]);
        spin_collapse(&space, k, turned, progress->state);
    }
    return squared_magnitude(progress->state[0]) > random_uniform(&progress->task->random) * bound;
}

bool orient_decays(const decay_settings *settings, task_progress *progress)
{
    decay_task *task = progress->task;
    const amplitude *amp = task->event.amplitude;
    if (!amp || settings->weighted) {
        for (size_t k = 0; k < task->parent_count; k++)
            progress->parents[k].turn = rotation_draw(&task->random);
        progress->counts.orientation_trials += task->parent_count;
        return true;
    }
    progress->row =
        draw_row(amp, progress->amplitudes, progress->magnitude, random_uniform(&task->random));
    memcpy(progress->state, progress->amplitudes + progress->row * amp->state_count,
           amp->state_count * sizeof *progress->state);
    return settings->scheme == SCHEME_JOINT ? turn_jointly(progress)
                                            : turn_in_sequence(settings, progress);
}
