#include "decay/stages.h"

#include <string.h>

#include "channel/sampler.h"
#include "decay/taus.h"

/* From the frame of the trial, at rest, to the axes of the helicity frame. */
static rotation_matrix axes_of(const parent_state *parent)
{
    rotation_matrix turn = rotation_to_matrix(rotation_inverse(parent->turn));
    rotation_matrix towards = rotation_towards(parent->owner->trial.projected[parent->result->leg]);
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
    decayer *engine = context;
    parent_state *parent = owner;
    const amplitude *amp = parent->layout = values->amplitude;
    size_t size = amp->state_count;
    double abs_trace_rho = event_take_rate(parent->owner, values, lane);
    if (!(abs_trace_rho > 0) || !isfinite(abs_trace_rho)) {
        event_fail(engine, parent->owner,
                   "a decay's matrix element loses all precision in the helicity frame");
        return;
    }
    parent->rows =
        arena_alloc(&engine->memory, (amp->row_count + size) * size, sizeof *parent->rows);
    double complex *density = parent->rows + amp->row_count * size;
    evaluation_copy(values, lane, parent->rows);
    spin_density(amp, parent->rows, (double)size / abs_trace_rho, density);
    parent->result->density = parent->owner->densities[parent - parent->owner->parents] = density;
    if (amp->flow_count > 1) {
        parent->flow_weights =
            arena_alloc(&engine->memory, amp->flow_count, sizeof *parent->flow_weights);
        for (size_t flow = 0; flow < amp->flow_count; flow++)
            parent->flow_weights[flow] = values->result.flow_weights[flow * LANES + lane];
    }
}

void place_decay(const parent_state *parent, vec4 *momenta)
{
    const event_state *event = parent->owner;
    rotation_matrix axes = axes_of(parent);
    place(parent->point.at_rest, parent->point.leg_count, &axes,
          event->trial.projected[parent->result->leg],
          event->mode >= MODE_OFF_SHELL_RHO ? parent->point.mass : parent->event_mass, momenta);
}

/* The tags of a decay line hold in the parent's rest frame. */
static bool is_seen_at_rest(const parent_state *parent)
{
    return subprocess_is_polarised(
        &channel_amplitude(parent->point.sampler->channel)->spec.process);
}

static void place_for_amplitude(const parent_state *parent, vec4 *momenta)
{
    if (!is_seen_at_rest(parent)) {
        place_decay(parent, momenta);
        return;
    }
    rotation_matrix axes = axes_of(parent);
    for (size_t leg = 0; leg < parent->point.leg_count; leg++)
        momenta[leg] = rotation_apply(&axes, parent->point.at_rest[leg]);
}

static void queue_decay(decayer *engine, parent_state *parent)
{
    vec4 momenta[MAX_LEGS];
    place_for_amplitude(parent, momenta);
    decay_point_queue(&parent->point, momenta, &engine->decays, parent);
}

void finish_spin_axes(const parent_state *parent, size_t leg, vec4 *momentum, rotation_matrix *axes)
{
    vec4 momenta[MAX_LEGS];
    place_for_amplitude(parent, momenta);
    *momentum = momenta[leg];
    *axes = rotation_towards(*momentum);
    if (!is_seen_at_rest(parent))
        return;
    /* Wigner's rotation, for a tau of its true mass. */
    vec4 frame = parent->owner->trial.projected[parent->result->leg], own = *momentum;
    double mass = TAU_TRUE_MASS, frame_mass = vec4_mass(frame);
    own.e = sqrt(vec4_dot3(own, own) + mass * mass);
    *momentum = vec4_from_rest(own, frame, frame_mass);
    vec4 *all[] = {&axes->x, &axes->y, &axes->z};
    for (size_t i = 0; i < 3; i++)
        *all[i] = vec4_to_rest(
            vec4_from_rest(vec4_from_rest(*all[i], own, mass), frame, frame_mass), *momentum, mass);
}

/* The row with the helicities that were drawn from all diagrams, if the decay has one. The spins of
 * taus that decay need the rows that the contraction drew. */
static size_t given_row_or(const parent_state *parent, size_t drawn)
{
    if (parent->owner->task->analysers.count > 0)
        return drawn;
    const amplitude *amp = parent->layout;
    for (size_t row = 0; parent->product_helicities && row < amp->row_count; row++)
        if (!memcmp(amp->row_helicities[row] + 1, parent->product_helicities,
                    amp->spec.process.leg_count - 1))
            return row;
    return drawn;
}

/* The row of parent k, given the rows before it and the orientations of all. `rho` is its state. */
static size_t draw_decay_row(parent_state *parent, const double complex *rho, double *sums)
{
    const amplitude *amp = parent->layout;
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

static void draw_helicities(decayer *engine, event_state *event)
{
    const amplitude *amp = event->task->event.amplitude;
    const double complex *densities[MAX_PARENTS] = {0};
    spin_space space = event->space;
    double complex *state = event->trial.state, *weighed = NULL;
    memcpy((void *)densities, (const void *)event->densities, sizeof densities);
    if (amp) {
        weighed = state + space.state_count;
        memcpy(state, event->trial.amplitudes + event->trial.row * space.state_count,
               space.state_count * sizeof *state);
    }

    for (size_t k = 0; k < event->task->parent_count; k++) {
        parent_state *parent = &event->parents[k];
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
            parent, rho, arena_alloc(&engine->memory, parent->layout->row_count, sizeof(double)));
        if (amp)
            spin_collapse(&space, k, parent->rows + parent->row * size, state);
        parent->row = given_row_or(parent, parent->row);
    }
}

/* With even orientations, the production's row too depends on them. */
static void draw_weighted_row(decayer *engine, event_state *event)
{
    const amplitude *amp = event->task->event.amplitude;
    double *sums = arena_alloc(&engine->memory, amp->row_count, sizeof *sums), sum = 0;
    for (size_t row = 0; row < amp->row_count; row++) {
        sum += fabs(amp->row_weights[row] *
                    spin_contract_state(&event->space, event->densities,
                                        event->trial.amplitudes + row * amp->state_count,
                                        event->trial.state));
        sums[row] = sum;
    }
    event->trial.row =
        pick_from_running_sums(sums, amp->row_count, random_uniform(&event->task->random));
}

/* The mean over orientations is kept at its exact value, and the part that depends on them is
 * divided by the event's own trace. For a positive rho this is Tr(rho D) / Tr rho; for an
 * interference term it stays finite where the off-shell trace crosses zero. */
static double spin_weight(event_state *event)
{
    const decay_task *task = event->task;
    double complex blocks[MAX_PARENTS][MAX_SPIN_STATES * MAX_SPIN_STATES];
    const double complex *densities[MAX_PARENTS] = {0};
    double mean = 1, cost = 1;
    bool has_blocks = false;
    for (size_t k = 0; k < task->parent_count; k++) {
        const parent_state *parent = &event->parents[k];
        size_t size = parent->table->spin_states;
        densities[k] = memcpy(blocks[k], event->densities[k], size * size * sizeof **blocks);
        mean *= spin_trace(densities[k], size) / (double)size;
        cost *= parent->table->sign_cost;
        if (parent->result->block[0]) {
            spin_keep_block(blocks[k], size, parent->result->block[0], parent->result->block[1]);
            has_blocks = true;
        }
    }
    if (!task->event.amplitude)
        return cost * mean;

    double contracted = spin_contract(task->event.amplitude, event->trial.amplitudes, densities,
                                      event->trial.state);
    double scale = event->abs_trace_rho / (event->trial.abs_trace_rho * event->trace_rho);
    return cost * (has_blocks ? contracted * scale
                              : mean + (contracted - mean * event->trial.trace_rho) * scale);
}

/* The stages worked with the trial's amplitudes turned by Wigner's D. Their contraction must equal
 * that of the amplitudes evaluated at the final momenta. */
static bool contraction_holds(decayer *engine, event_state *event)
{
    const decay_task *task = event->task;
    double complex turned[MAX_PARENTS][MAX_SPIN_STATES * MAX_SPIN_STATES];
    const double complex *staged[MAX_PARENTS];
    for (size_t k = 0; k < task->parent_count; k++) {
        parent_state *parent = &event->parents[k];
        const amplitude *amp = parent->layout;
        size_t size = amp->state_count;
        double abs_trace_rho = 0;
        for (size_t row = 0; row < amp->row_count; row++) {
            double complex *vector = parent->rest_rows + row * size, old[MAX_SPIN_STATES];
            memcpy(old, vector, size * sizeof *old);
            rotation_of_decay(parent->turn, size, old, vector);
            abs_trace_rho += fabs(amp->row_weights[row]) * state_norm(vector, size);
        }
        spin_density(amp, parent->rest_rows, (double)size / abs_trace_rho, turned[k]);
        staged[k] = turned[k];
    }
    const amplitude *amp = task->event.amplitude;
    return fabs(
               spin_contract(amp, event->trial.amplitudes, staged, event->trial.state) -
               spin_contract(amp, event->trial.amplitudes, event->densities, event->trial.state)) <=
           engine->settings->contraction_tolerance * event->trial.abs_trace_rho;
}

static double final_mass(const parent_state *parent)
{
    return parent->owner->mode >= MODE_DRAWN_MASSES ? parent->point.mass : parent->event_mass;
}

static const vec4 *in_file_frame(decayer *engine, const parent_state *parent, const vec4 *at_rest,
                                 const helicity_frame *frame, double mass)
{
    size_t count = parent->point.leg_count;
    vec4 *momenta = arena_alloc(&engine->memory, count, sizeof *momenta);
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

static void write_decay(decayer *engine, parent_state *parent, const helicity_frame *frame)
{
    double mass = final_mass(parent);
    const vec4 *at_rest = parent->point.at_rest;
    vec4 rescaled[MAX_LEGS];
    if (mass != at_rest[0].e) {
        if (!decay_point_rescale(&parent->point, mass, rescaled)) {
            event_fail(engine, parent->owner, "a parent is too light for its decay products");
            return;
        }
        at_rest = rescaled;
    }
    decayed_parent *result = parent->result;
    result->channel = parent->point.channel;
    result->momenta = in_file_frame(engine, parent, at_rest, frame, mass);
    if (!result->weighed_momenta)
        result->weighed_momenta = result->momenta;
    decay_outcome outcome = {at_rest, result->momenta, parent->row, parent->flow_weights};
    result->products =
        decay_point_products(&parent->point, &outcome, &parent->random, &engine->memory,
                             &result->product_count, result->colours);
}

static void write_event(decayer *engine, event_state *event)
{
    decay_task *task = event->task;
    helicity_frame frame = production_frame(&task->event, task->event.momenta);
    for (parent_state *parent = event->parents; parent < event->parents + task->parent_count;
         parent++)
        parent->result->weighed_momenta =
            parent->point.at_rest[0].e != final_mass(parent)
                ? in_file_frame(engine, parent, parent->point.at_rest, &frame, parent->event_mass)
                : NULL;
    task->moved = event->mode >= MODE_DRAWN_MASSES;
    if (task->moved) {
        mass_map_to_file_frame(event->map ? event->map : &event->scan->map, event->trial.cm,
                               task->event.momenta);
        for (size_t k = 0; k < task->parent_count; k++)
            task->event.masses[task->parents[k].leg] = event->parents[k].point.mass;
        frame = production_frame(&task->event, task->event.momenta);
    }
    for (size_t k = 0; k < task->parent_count; k++)
        write_decay(engine, &event->parents[k], &frame);
}

static void finish_task(decayer *engine, event_state *event)
{
    decay_task *task = event->task;
    const amplitude *amp = task->event.amplitude;
    if (amp && engine->settings->contraction_tolerance > 0 && !contraction_holds(engine, event))
        event_fail(engine, event, "the weights of the stages do not multiply to the joint weight");
    task->amplitudes = event->trial.amplitudes;
    taus_list(engine, event);
    if (engine->settings->weighted) {
        taus_point_evenly(engine, event);
        task->weight = spin_weight(event);
    }
    if (amp && (engine->settings->weighted || event->trial.is_turned_evenly))
        draw_weighted_row(engine, event);
    draw_helicities(engine, event);
    if (!engine->settings->weighted)
        taus_point_by_rate(engine, event);
    for (size_t leg = 0; amp && leg < task->event.leg_count; leg++)
        task->twice_helicities[leg] = amp->row_helicities[event->trial.row][leg];
    task->weighs_production = event->mode == MODE_OFF_SHELL_RATE;
    write_event(engine, event);
}

void finish_all(decayer *engine, event_state *events, size_t count)
{
    batcher_begin(&engine->decays, &engine->workspace, take_decay, engine);
    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++)
        for (size_t k = 0; k < events[i].task->parent_count; k++)
            queue_decay(engine, &events[i].parents[k]);
    batcher_flush(&engine->decays);
    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++)
        finish_task(engine, &events[i]);
}
