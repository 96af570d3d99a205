/* Puts the accepted decays into the event. Their amplitudes are evaluated once more, in the
 * helicity frame, since the helicities of massive products depend on the frame. */
#include <string.h>

#include "decay/progress.h"

static const amplitude *amplitude_of(const parent_progress *parent)
{
    return parent->entry->sampler->channel->amplitude;
}

static void *allocate(decayer *engine, size_t count, size_t size)
{
    return arena_alloc(&engine->memory, count, size);
}

/* From the frame of the trial, at rest, to the axes of the helicity frame. */
static rotation_matrix axes_of(const parent_progress *parent)
{
    rotation_matrix turn = rotation_to_matrix(rotation_inverse(parent->turn));
    rotation_matrix towards = rotation_towards(parent->owner->seen[parent->result->leg]);
    return (rotation_matrix){rotation_apply(&towards, turn.x), rotation_apply(&towards, turn.y),
                             rotation_apply(&towards, turn.z)};
}

/* Turns a decay at rest and boosts it to the velocity of `parent`, whose mass is `mass`. */
static void place(const vec4 *at_rest, size_t count, const rotation_matrix *axes, vec4 parent,
                  double mass, vec4 *momenta)
{
    momenta[0] = vec4_scale(parent, at_rest[0].e / mass);
    for (size_t leg = 1; leg < count; leg++)
        momenta[leg] = vec4_from_rest(rotation_apply(axes, at_rest[leg]), parent, mass);
}

static void take_decay(void *context, void *owner, const evaluation *values, size_t lane)
{
    parent_progress *parent = owner;
    const amplitude *amp = values->amplitude;
    size_t size = amp->state_count;
    double magnitude = values->sums.magnitude[lane];
    if (!progress_count(parent->owner, values, lane) || !(magnitude > 0) || !isfinite(magnitude)) {
        progress_fail(context, parent->owner,
                      "a decay's matrix element loses all precision in the helicity frame");
        return;
    }
    parent->rows = allocate(context, (amp->row_count + size) * size, sizeof *parent->rows);
    parent->density = parent->rows + amp->row_count * size;
    evaluation_copy(values, lane, parent->rows);
    spin_density(amp, parent->rows, (double)size / magnitude, parent->density);
    parent->result->density = parent->density;
    if (amp->flow_count > 1) {
        parent->flow_weights = allocate(context, amp->flow_count, sizeof *parent->flow_weights);
        for (size_t flow = 0; flow < amp->flow_count; flow++)
            parent->flow_weights[flow] = values->result.flow_weights[flow * LANES + lane];
    }
}

static void queue_decay(decayer *engine, parent_progress *parent)
{
    const task_progress *progress = parent->owner;
    const amplitude *amp = amplitude_of(parent);
    rotation_matrix axes = axes_of(parent);
    vec4 momenta[MAX_LEGS];
    place(parent->at_rest, amp->spec.process.leg_count, &axes, progress->seen[parent->result->leg],
          progress->follows_masses ? parent->mass : parent->event_mass, momenta);
    batcher_add(&engine->decays, amp, momenta, amp->model->alpha_s, parent);
}

static void list_densities(const task_progress *progress, const double complex **densities)
{
    for (size_t k = 0; k < progress->task->parent_count; k++)
        densities[k] = progress->parents[k].density;
}

/* The row of parent k, given the rows before it and the orientations of all. `rho` is its state. */
static size_t draw_decay_row(parent_progress *parent, const double complex *rho, double *sums)
{
    const amplitude *amp = amplitude_of(parent);
    size_t size = amp->state_count;
    double sum = 0;
    for (size_t row = 0; row < amp->row_count; row++) {
        const double complex *vector = parent->rows + row * size;
        double weight = 0;
        for (size_t a = 0; a < size; a++) {
            weight += creal(rho[a * size + a]) * squared_magnitude(vector[a]);
            for (size_t b = a + 1; b < size; b++)
                weight += 2 * creal(rho[a * size + b] * vector[a] * conj(vector[b]));
        }
        sum += fabs(amp->row_weights[row] * weight);
        sums[row] = sum;
    }
    return pick_from_running_sums(sums, amp->row_count, random_uniform(&parent->random));
}

static void draw_helicities(decayer *engine, task_progress *progress)
{
    const amplitude *amp = progress->task->event.amplitude;
    const double complex *densities[MAX_PARENTS] = {0};
    spin_space space = progress->space;
    double complex *state = progress->state, *weighed = NULL;
    list_densities(progress, densities);
    if (amp) {
        weighed = state + space.state_count;
        memcpy(state, progress->amplitudes + progress->row * space.state_count,
               space.state_count * sizeof *state);
    }

    for (size_t k = 0; k < progress->task->parent_count; k++) {
        parent_progress *parent = &progress->parents[k];
        size_t size = parent->table->spin_states, rest = amp ? space.state_count / size : 0;
        double complex rho[MAX_SPIN_STATES * MAX_SPIN_STATES];
        densities[k] = NULL;
        if (amp)
            spin_transform(&space, densities, state, weighed);
        for (size_t a = 0; a < size; a++)
            for (size_t b = a; b < size; b++) {
                double complex sum = !amp && a == b;
                for (size_t i = 0; i < rest; i++)
                    sum += weighed[a * rest + i] * conj(state[b * rest + i]);
                rho[a * size + b] = sum;
            }
        parent->row = draw_decay_row(
            parent, rho, allocate(engine, amplitude_of(parent)->row_count, sizeof(double)));
        if (amp)
            spin_collapse(&space, k, parent->rows + parent->row * size, state);
    }
}

/* With even orientations, the production's row too depends on them. */
static void draw_weighted_row(decayer *engine, task_progress *progress)
{
    const amplitude *amp = progress->task->event.amplitude;
    const double complex *densities[MAX_PARENTS] = {0};
    double *sums = allocate(engine, amp->row_count, sizeof *sums), sum = 0;
    list_densities(progress, densities);
    for (size_t row = 0; row < amp->row_count; row++) {
        sum += fabs(amp->row_weights[row] *
                    spin_contract_state(&progress->space, densities,
                                        progress->amplitudes + row * amp->state_count,
                                        progress->state));
        sums[row] = sum;
    }
    progress->row =
        pick_from_running_sums(sums, amp->row_count, random_uniform(&progress->task->random));
}

/* The mean over orientations is kept at its exact value, and the part that depends on them is
 * divided by the event's own trace. For a positive rho this is Tr(rho D) / Tr rho; for an
 * interference term it stays finite where the off-shell trace crosses zero. */
static double spin_weight(task_progress *progress)
{
    const decay_task *task = progress->task;
    double complex blocks[MAX_PARENTS][MAX_SPIN_STATES * MAX_SPIN_STATES];
    const double complex *densities[MAX_PARENTS] = {0};
    double mean = 1, cost = 1;
    bool has_blocks = false;
    for (size_t k = 0; k < task->parent_count; k++) {
        const parent_progress *parent = &progress->parents[k];
        size_t size = parent->table->spin_states;
        memcpy(blocks[k], parent->density, size * size * sizeof *parent->density);
        densities[k] = blocks[k];
        mean *= spin_trace(parent->density, size) / (double)size;
        cost *= parent->table->sign_cost;
        if (parent->result->block[0]) {
            spin_keep_block(blocks[k], size, parent->result->block[0], parent->result->block[1]);
            has_blocks = true;
        }
    }
    if (!task->event.amplitude)
        return cost * mean;

    double contracted =
        spin_contract(task->event.amplitude, progress->amplitudes, densities, progress->state);
    double scale = progress->event_magnitude / (progress->magnitude * progress->event_trace);
    return cost *
           (has_blocks ? contracted * scale : mean + (contracted - mean * progress->trace) * scale);
}

/* The stages worked with the trial's amplitudes turned by Wigner's D. Their contraction must equal
 * that of the amplitudes evaluated at the final momenta. */
static bool contraction_holds(decayer *engine, task_progress *progress)
{
    const decay_task *task = progress->task;
    double complex turned[MAX_PARENTS][MAX_SPIN_STATES * MAX_SPIN_STATES];
    const double complex *staged[MAX_PARENTS], *direct[MAX_PARENTS];
    for (size_t k = 0; k < task->parent_count; k++) {
        parent_progress *parent = &progress->parents[k];
        const amplitude *amp = amplitude_of(parent);
        size_t size = amp->state_count;
        double magnitude = 0;
        for (size_t row = 0; row < amp->row_count; row++) {
            double complex *vector = parent->rest_rows + row * size, old[MAX_SPIN_STATES];
            memcpy(old, vector, size * sizeof *old);
            rotation_of_decay(parent->turn, size, old, vector);
            magnitude += fabs(amp->row_weights[row]) * state_norm(vector, size);
        }
        spin_density(amp, parent->rest_rows, (double)size / magnitude, turned[k]);
        staged[k] = turned[k];
    }
    list_densities(progress, direct);
    const amplitude *amp = task->event.amplitude;
    return fabs(spin_contract(amp, progress->amplitudes, staged, progress->state) -
                spin_contract(amp, progress->amplitudes, direct, progress->state)) <=
           engine->settings->contraction_tolerance * progress->magnitude;
}

static void move_production(task_progress *progress)
{
    production *event = &progress->task->event;
    vec4 total = sum_of_legs(event->momenta, leg_range(0, event->incoming_count));
    size_t first = progress->reshuffles ? event->incoming_count : 0;
    for (size_t leg = first; leg < event->leg_count; leg++)
        event->momenta[leg] = vec4_from_rest(progress->rest[leg], total, progress->energy);
    for (size_t k = 0; k < progress->task->parent_count; k++)
        event->masses[progress->parents[k].result->leg] = progress->parents[k].mass;
    progress->task->moved = true;
}

static const vec4 *in_file_frame(decayer *engine, const parent_progress *parent,
                                 const vec4 *at_rest, const helicity_frame *frame, double mass)
{
    size_t count = amplitude_of(parent)->spec.process.leg_count;
    vec4 *momenta = allocate(engine, count, sizeof *momenta);
    vec4 own = parent->owner->task->event.momenta[parent->result->leg];
    rotation_matrix axes = axes_of(parent);
    /* The boost needs the momentum's own mass, which differs from `mass` by the file's rounding. */
    double own_mass = vec4_mass(own);
    place(at_rest, count, &axes, frame_enter(frame, own), own_mass, momenta);
    momenta[0] = vec4_scale(own, at_rest[0].e / mass);
    for (size_t leg = 1; leg < count; leg++)
        momenta[leg] = vec4_scale(frame_leave(frame, momenta[leg]), own_mass / mass);
    return momenta;
}

static void write_decay(decayer *engine, parent_progress *parent, const helicity_frame *frame)
{
    const decay_sampler *sampler = parent->entry->sampler;
    double mass = parent->owner->draws_masses ? parent->mass : parent->event_mass;
    const vec4 *at_rest = parent->at_rest;
    vec4 rescaled[MAX_LEGS];
    if (mass != at_rest[0].e) {
        if (!(sampler_rescale(sampler, at_rest, mass, true, rescaled) > 0) &&
            !(sampler_rescale(sampler, at_rest, mass, false, rescaled) > 0)) {
            progress_fail(engine, parent->owner, "a parent is too light for its decay products");
            return;
        }
        at_rest = rescaled;
    }
    decayed_parent *result = parent->result;
    result->channel = parent->entry->channel;
    result->momenta = in_file_frame(engine, parent, at_rest, frame, mass);
    if (!result->weighed_momenta)
        result->weighed_momenta = result->momenta;
    products_write(&engine->memory, parent, at_rest);
}

static void write_event(decayer *engine, task_progress *progress)
{
    decay_task *task = progress->task;
    helicity_frame frame = production_frame(&task->event, task->event.momenta);
    for (parent_progress *parent = progress->parents;
         parent < progress->parents + task->parent_count; parent++) {
        bool is_rescaled =
            parent->at_rest[0].e != (progress->draws_masses ? parent->mass : parent->event_mass);
        parent->result->weighed_momenta =
            is_rescaled ? in_file_frame(engine, parent, parent->at_rest, &frame, parent->event_mass)
                        : NULL;
    }
    if (progress->draws_masses) {
        move_production(progress);
        frame = production_frame(&task->event, task->event.momenta);
    }
    for (size_t k = 0; k < task->parent_count; k++)
        write_decay(engine, &progress->parents[k], &frame);
}

static void finish_task(decayer *engine, task_progress *progress)
{
    decay_task *task = progress->task;
    const amplitude *amp = task->event.amplitude;
    if (engine->settings->weighted) {
        task->weight = spin_weight(progress);
        if (amp)
            draw_weighted_row(engine, progress);
    }
    if (amp && engine->settings->contraction_tolerance > 0 && !contraction_holds(engine, progress))
        progress_fail(engine, progress,
                      "the weights of the stages do not multiply to the joint weight");
    draw_helicities(engine, progress);
    for (size_t leg = 0; amp && leg < task->event.leg_count; leg++)
        task->twice_helicities[leg] = amp->row_helicities[progress->row][leg];
    task->amplitudes = progress->amplitudes;
    task->weighs_production = progress->weighs_masses;
    write_event(engine, progress);
}

void finish_all(decayer *engine, task_progress *tasks, size_t count)
{
    batcher_begin(&engine->decays, &engine->workspace, take_decay, engine);
    for (size_t i = 0; i < count && !progress_is_abandoned(engine, &tasks[i]); i++)
        for (size_t k = 0; k < tasks[i].task->parent_count; k++)
            queue_decay(engine, &tasks[i].parents[k]);
    batcher_flush(&engine->decays);
    for (size_t i = 0; i < count && !progress_is_abandoned(engine, &tasks[i]); i++)
        finish_task(engine, &tasks[i]);
}
