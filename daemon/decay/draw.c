/* Each parent's mass, channel and decay are first drawn together from Breit-Wigner times decay
 * rate. That puts in the factor Z(m) of the MadSpin2 paper, App. B, exactly, with no table. The
 * masses are then kept with probability J^P Tr rho(masses) / Tr rho(event), as in its Eq. for
 * w_mass. */
#include "base/interrupt.h"
#include "decay/progress.h"

enum {
    MAX_DECAY_TRIALS = 30000000,    /* for one event */
    PATIENT_DECAY_TRIALS = 5000000, /* past these, a near-singular rate is left out */
    MAX_MASS_TRIALS = 300000,
    TRIALS_BEFORE_LOWERING = 300,
    TRIALS_BETWEEN_INTERRUPTS = 1024,
};

static const double lowered_margin = 5;
static const double pilot_margin = 2;

static double excess_over(double weight, double bound)
{
    return weight > bound ? weight / bound : 1;
}

/* Only the trials that make the event count: those that a later stage rejects lose no weight. */
static void count_excess(task_progress *progress)
{
    double excess = progress->excess;
    for (size_t k = 0; k < progress->task->parent_count; k++)
        excess *= progress->parents[k].excess;
    progress->counts.overweights += excess > 1;
    progress->counts.excess += excess - 1;
}

static void redraw(decayer *engine, task_progress *progress)
{
    if (progress->weighs_masses && progress->counts.decay_trials > PATIENT_DECAY_TRIALS)
        envelope_give_up(progress);
    progress->excess = 1;
    progress->missing = progress->task->parent_count;
    for (size_t k = progress->missing; k--;)
        work_push(&engine->to_draw, &progress->parents[k]);
}

/* Returns whether the point lies in phase space and passes the cuts. */
static bool propose(parent_progress *parent)
{
    const decay_table *table = parent->table;
    random_stream *random = &parent->random;
    parent->bin = POLE_BIN;
    parent->mass = table->window->pole;
    if (parent->owner->draws_masses) {
        parent->bin =
            pick_from_running_sums(parent->running_rates, MASS_BINS, random_uniform(random));
        parent->mass = window_draw(table->window, parent->bin, random_uniform(random));
    }
    parent->entry = table->entry_count > 1
                        ? decay_table_pick(table, parent->bin, random_uniform(random))
                        : table->entries;

    const decay_sampler *sampler = parent->entry->sampler;
    double uniform[MAX_DIMENSIONS];
    for (size_t i = 0; i < sampler->map.dimension; i++)
        uniform[i] = random_uniform(random);
    parent->factor = sampler_point(sampler, parent->mass, uniform, parent->at_rest);
    parent->threshold = random_uniform(random) * sampler->bounds[parent->bin];
    return parent->factor > 0;
}

static bool is_interrupted(void)
{
    rs_error ignored;
    return interrupt_check(&ignored) < 0;
}

static void queue_trial(decayer *engine, parent_progress *parent)
{
    task_progress *progress = parent->owner;
    while (!progress_is_abandoned(engine, progress)) {
        if (++progress->counts.decay_trials > MAX_DECAY_TRIALS) {
            progress_fail(engine, progress,
                          "no decay was accepted in 30 million trials; its energy hardly allows "
                          "the masses of the decay products");
        } else if (progress->counts.decay_trials % TRIALS_BETWEEN_INTERRUPTS == 0 &&
                   is_interrupted()) {
            progress_fail(engine, progress, "interrupted"); /* full batches are never flushed */
        } else if (propose(parent)) {
            const amplitude *amp = parent->entry->sampler->channel->amplitude;
            batcher_add(&engine->decays, amp, parent->at_rest, amp->model->alpha_s, parent);
            return;
        }
    }
}

/* `target` is uniform below the lane's magnitude. */
static void keep_one_row(parent_progress *parent, const evaluation *values, size_t lane,
                         double target)
{
    const amplitude *amp = values->amplitude;
    size_t size = amp->state_count;
    for (size_t row = 0; row < amp->row_count && target >= 0; row++) {
        double complex vector[MAX_SPIN_STATES];
        for (size_t a = 0; a < size; a++)
            vector[a] = lane_complex_get(&values->result.values[row * size + a], lane);
        double weight = fabs(amp->row_weights[row]) * state_norm(vector, size);
        if (weight > 0)
            memcpy(parent->vector, vector, sizeof vector);
        target -= weight;
    }
}

static void take_decay(void *context, void *owner, const evaluation *values, size_t lane)
{
    decayer *engine = context;
    parent_progress *parent = owner;
    task_progress *progress = parent->owner;
    double magnitude = values->sums.magnitude[lane], weight = parent->factor * magnitude;
    if (!progress_count(progress, values, lane) || !(weight > parent->threshold) ||
        !isfinite(weight)) {
        work_push(&engine->to_draw, parent);
        return;
    }
    parent->excess = excess_over(weight, parent->entry->sampler->bounds[parent->bin]);
    keep_one_row(parent, values, lane, random_uniform(&parent->random) * magnitude);
    if (parent->rest_rows)
        evaluation_copy(values, lane, parent->rest_rows);
    if (!--progress->missing)
        work_push(&engine->to_test, progress);
}

/* A 2 > 1 event follows its parent's mass, at fixed rapidity. */
static bool rescale_incoming(task_progress *progress)
{
    const production *event = &progress->task->event;
    double mass = progress->parents[0].mass;
    if (event->largest_rescaling > 0 && mass > event->largest_rescaling * progress->energy)
        return false;
    progress->rest[event->incoming_count] = (vec4){mass, 0, 0, 0};
    return reshuffle_apply(progress->plan, progress->masses, mass, progress->rest) > 0;
}

/* At fixed masses, a decay from the pole must still fit into the event's parent. */
static bool decays_fit(const task_progress *progress)
{
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const parent_progress *parent = &progress->parents[k];
        if (parent->entry->sampler->channel->product_mass >= parent->event_mass)
            return false;
    }
    return true;
}

static bool kinematics_pass(const decay_settings *settings, task_progress *progress)
{
    if (!progress->draws_masses)
        return decays_fit(progress);
    for (size_t k = 0; k < progress->task->parent_count; k++)
        progress->masses[progress->parents[k].result->leg] = progress->parents[k].mass;
    if (!progress->reshuffles)
        return rescale_incoming(progress);

    double jacobian =
        reshuffle_apply(progress->plan, progress->masses, progress->energy, progress->rest);
    if (settings->drop_production_jacobian)
        return jacobian > 0;
    jacobian *= jacobian > 0 ? soft_factor_at(progress, progress->rest) : 0;
    double bound = jacobian_bound_of_trial(progress);
    progress->excess = excess_over(jacobian, bound);
    return jacobian > random_uniform(&progress->task->random) * bound;
}

/* The envelope must allow for any momenta, while the trial's own say how near the poles are. Most
 * trials that it let through for their sake thus end here, with no amplitude. */
static bool may_pass_threshold(task_progress *progress)
{
    progress->mass_bound = INFINITY;
    progress->threshold = 0;
    if (!progress->weighs_masses)
        return true;
    double smooth = progress->envelope_scale * progress->event_magnitude, poles = 1;
    smooth *= soft_factor_at(progress, progress->rest);
    for (size_t k = 0; k < progress->task->parent_count; k++) {
        const parent_progress *parent = &progress->parents[k];
        smooth *= parent->envelope[parent->bin];
        poles *= parent->pole_envelope[parent->bin];
    }
    progress->threshold = random_uniform(&progress->task->random) * smooth * poles;
    progress->mass_bound =
        smooth * (progress->pole_count ? fmin(poles, poles_factor_of_trial(progress)) : 1);
    return progress->threshold < progress->mass_bound;
}

static void test_masses(decayer *engine, task_progress *progress)
{
    if (!kinematics_pass(engine->settings, progress) || !may_pass_threshold(progress)) {
        redraw(engine, progress);
        return;
    }
    progress->counts.mass_trials += progress->draws_masses;
    if (!progress->follows_masses) {
        work_push(&engine->to_turn, progress);
        return;
    }
    if (progress->counts.mass_trials > MAX_MASS_TRIALS) {
        progress_fail(engine, progress,
                      "no virtualities were accepted in 300,000 trials; `set spinmode PA` does not "
                      "depend on the off-shell production");
        return;
    }
    progress_queue_production(engine, progress, progress);
}

/* The envelope never falls below the event's own rate, which a very soft jet can make far higher
 * than that at any likely masses. A long run of rejections then lowers it to what they showed. */
static void learn_from_rejection(task_progress *progress, double magnitude)
{
    progress->highest_share = fmax(progress->highest_share, magnitude / progress->mass_bound);
    if (++progress->rejections < TRIALS_BEFORE_LOWERING)
        return;
    if (progress->highest_share > 0)
        progress->envelope_scale *= fmin(lowered_margin * progress->highest_share, 1);
    progress->rejections = 0;
    progress->highest_share = 0;
}

static void take_production(void *context, void *owner, const evaluation *values, size_t lane)
{
    decayer *engine = context;
    task_progress *progress = owner;
    double magnitude = values->sums.magnitude[lane];
    bool has_result = progress_count(progress, values, lane) && isfinite(magnitude);
    if (has_result && progress->pilot_trials) {
        progress->pilot_trials--;
        progress->envelope_scale *= fmax(pilot_margin * magnitude / progress->mass_bound, 1);
        redraw(engine, progress);
        return;
    }
    if (!has_result || !(magnitude > progress->threshold)) {
        learn_from_rejection(progress, magnitude);
        redraw(engine, progress);
        return;
    }
    progress->rejections = 0;
    progress->excess *= excess_over(magnitude, progress->mass_bound);
    progress_keep_production(engine, progress, values, lane);
    work_push(&engine->to_turn, progress);
}

/* Does one piece of work, the latest stage first. Returns false if all of it waits in batches. */
static bool step(decayer *engine)
{
    if (engine->to_turn.count) {
        task_progress *progress = engine->to_turn.items[--engine->to_turn.count];
        if (orient_decays(engine->settings, progress))
            count_excess(progress);
        else
            redraw(engine, progress);
    } else if (engine->to_test.count) {
        test_masses(engine, engine->to_test.items[--engine->to_test.count]);
    } else if (engine->to_draw.count) {
        queue_trial(engine, engine->to_draw.items[--engine->to_draw.count]);
    } else {
        return false;
    }
    return true;
}

void draw_all(decayer *engine, task_progress *tasks, size_t count)
{
    batcher_begin(&engine->decays, &engine->workspace, take_decay, engine);
    batcher_begin(&engine->productions, &engine->workspace, take_production, engine);
    for (size_t i = count; i--;)
        if (!progress_is_abandoned(engine, &tasks[i])) {
            redraw(engine, &tasks[i]);
            if (!tasks[i].task->parent_count)
                work_push(&engine->to_turn, &tasks[i]);
        }

    /* Productions cost more, so their half-filled batches wait longest. */
    for (bool busy = true; busy;) {
        if (step(engine))
            continue;
        if (is_interrupted())
            progress_fail(engine, tasks, "interrupted");
        batcher_flush(&engine->decays);
        if (step(engine))
            continue;
        batcher_flush(&engine->productions);
        busy = step(engine);
    }
}
