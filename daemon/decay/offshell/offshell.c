/* Prepares the events of spinmode offshell, runs their trials, and chooses one. */
#include "decay/offshell/trial.h"
#include "decay/stages.h"

/* More trials give evener weights, so that fewer events are dropped. These numbers leave the
 * distribution alone. */
enum {
    TRIALS_RESONANT = 3,
    TRIALS_ALL_DIAGRAMS = 16,
    TRIALS_FOR_ONE_PARENT = 3, /* times as many: they are cheap, and the densities vary more */
    TRIALS_NEAR_EDGE = 8       /* times as many near a threshold or a pole */
};

/* The tails of a line shape are drawn 1 + a x + b x^2 times as often, with x the distance from the
 * pole in units of 15 widths. The weights that exceed the mean are then few and small. */
static const double tilt_resonant[2] = {0.5, 0.7}, tilt_all[2] = {1, 8};
static const double tilt_widths = 15;

typedef RS_ARRAY(mass_proposal *) proposal_list;

static void make_proposal(mass_proposal *out, const decay_table *table, bool all_diagrams)
{
    const mass_window *window = table->window;
    const double *tilt = all_diagrams ? tilt_all : tilt_resonant;
    double span = window->angles[MASS_BINS] - window->angles[0], drawn = 0, accepted = 0;
    out->table = table;
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        double x = fabs((window->edges[bin] + window->edges[bin + 1]) / 2 - window->pole) /
                   (tilt_widths * window->width);
        double boost = 1 + x * (tilt[0] + x * tilt[1]);
        out->cumulative_rates[bin] = drawn += boost * table->bin_rates[bin];
        accepted += boost * table->mean_z[bin] * (window->angles[bin + 1] - window->angles[bin]);
        out->weights[bin] = 1 / (boost * span);
    }
    /* Either way the mean weight is that of Z(m) over the Breit-Wigner. */
    for (size_t bin = 0; bin < MASS_BINS; bin++)
        out->weights[bin] *= all_diagrams ? drawn / table->pole_rate : accepted;
}

static const mass_proposal *proposal_for(decayer *engine, proposal_list *known,
                                         const decay_table *table)
{
    for (size_t i = 0; i < known->count; i++)
        if (known->items[i]->table == table)
            return known->items[i];
    mass_proposal *made = arena_alloc(&engine->memory, 1, sizeof *made);
    make_proposal(made, table, engine->settings->offshell->all_diagrams);
    ARENA_PUSH(&engine->memory, *known, made);
    return made;
}

/* Whether sqrt(s) can follow the masses. If so, starts the partons' densities. */
static bool start_partons(offshell_event *event, const pdf_beams *beams)
{
    const decay_task *task = event->state->task;
    const production *input = &task->event;
    if (!task->offshell.has_partons || !beams->beams[0].grid || !beams->beams[1].grid)
        return false;
    for (size_t i = 0; i < input->resonance_count; i++)
        if (input->resonances[i] == leg_range(2, input->leg_count))
            return false;
    double scale =
        task->offshell.scale > 0 ? task->offshell.scale : vec4_mass(sum_of_legs(input->momenta, 3));
    for (size_t leg = 0; leg < 2; leg++) {
        int beam = input->momenta[leg].z < input->momenta[!leg].z;
        if (!pdf_parton_start(&event->partons[leg], beams, beam, task->offshell.pdgs[leg],
                              input->momenta[leg].e / beams->beams[beam].energy, scale))
            return false;
    }
    event->state->counts.offshell.stand_ins =
        event->partons[0].is_stand_in || event->partons[1].is_stand_in;
    return true;
}

/* How far the windows let the parents among `legs` fall below their poles, summed. */
static double reach_of(const event_state *state, leg_set legs)
{
    double reach = 0;
    for (size_t k = 0; k < state->task->parent_count; k++) {
        const mass_window *window = state->parents[k].table->window;
        if (legs >> state->task->parents[k].leg & 1)
            reach += window->pole - window->edges[0];
    }
    return reach;
}

static bool is_near_edge(const offshell_event *event)
{
    const event_state *state = event->state;
    const amplitude *amp = state->task->event.amplitude;
    for (size_t k = 0; k < state->task->parent_count; k++) {
        size_t leg = state->task->parents[k].leg;
        if ((event->map.kind != MASS_MAP_ENERGY || event->map.plan.system_count > 1) &&
            reshuffle_kinetic_energy(&event->map.plan, leg) < reach_of(state, 1U << leg))
            return true;
    }
    for (size_t i = 0; amp && event->trust > 0 && i < amp->propagator_count; i++) {
        const amplitude_propagator *line = &amp->propagators[i];
        double pole = amp->model->particles[line->particle].card_mass;
        if (pole > 0 && fabs(vec4_mass(sum_of_legs(state->trial.cm, line->legs)) - pole) <
                            reach_of(state, line->legs))
            return true;
    }
    return false;
}

static uint32_t count_trials(const offshell_event *event, const offshell_settings *settings)
{
    uint32_t count = settings->all_diagrams ? TRIALS_ALL_DIAGRAMS : TRIALS_RESONANT;
    if (event->state->task->parent_count == 1)
        count *= TRIALS_FOR_ONE_PARENT;
    if (settings->trials)
        count = settings->trials;
    return is_near_edge(event) ? TRIALS_NEAR_EDGE * count : count;
}

static void begin_event(decayer *engine, offshell_event *event, event_state *state,
                        proposal_list *proposals)
{
    const offshell_settings *settings = engine->settings->offshell;
    decay_task *task = state->task;
    const production *input = &task->event;
    event->state = state;
    event->random = task->random;
    state->map = &event->map;
    bool moves_partons = start_partons(event, settings->beams);
    mass_map_prepare(&event->map, moves_partons ? MASS_MAP_ENERGY : MASS_MAP_FINAL_STATE, input,
                     state->trial.cm, state->trial.masses);
    event->trust = true_amplitude_trust(input, settings->bw_cut, settings->has_shower);
    state->counts.offshell.fixed_energy = !moves_partons;
    state->counts.offshell.radiating = event->trust < 1;

    bool is_signed = input->amplitude && has_negative_rows(input->amplitude);
    for (size_t k = 0; k < task->parent_count; k++) {
        event->proposals[k] = proposal_for(engine, proposals, state->parents[k].table);
        is_signed |= state->parents[k].table->is_signed;
    }
    if (is_signed)
        event_fail(engine, state,
                   "spinmode offshell cannot weigh an interference term, whose rate can be "
                   "negative; use spinmode madspin");
    else if (!moves_partons && input->leg_count == input->incoming_count + 1)
        event_fail(engine, state,
                   "its energy is fixed and nothing recoils, so its parent has no line shape; use "
                   "spinmode madspin");
    else if (settings->all_diagrams && !input->amplitude)
        event_fail(engine, state, "diagrams all needs the amplitude of its production");
    else if (!task->offshell.is_chosen)
        event->trial_count = count_trials(event, settings);
}

static void take_own_rate(void *context, void *owner, const evaluation *values, size_t lane)
{
    event_state *state = owner;
    state->trace_rho = state->abs_trace_rho = event_take_rate(state, values, lane);
    if (!(state->trace_rho > 0) || !isfinite(state->trace_rho))
        event_fail(context, state, "the matrix element of its production is %g", state->trace_rho);
}

/* Keeps each trial with its share of the weights so far. */
static void choose_trials(decayer *engine, offshell_event **events, size_t count)
{
    for (uint32_t trial = 0; count; trial++) {
        for (size_t i = 0; i < count; i++)
            events[i]->trial = trial;
        offshell_try(engine, events, count, true);
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            offshell_event *event = events[i];
            offshell_choice *choice = &event->state->task->offshell.choice;
            event->weight_sum += event->weight;
            if (random_uniform(&event->random) * event->weight_sum < event->weight)
                choice->trial = trial;
            choice->weight = (float)(event->weight_sum / event->trial_count);
            if (trial + 1 < event->trial_count && !event_is_abandoned(engine, event->state))
                events[left++] = event;
        }
        count = left;
    }
}

void offshell_run(decayer *engine, event_state *states, size_t count)
{
    offshell_event *all = arena_alloc(&engine->memory, count, sizeof *all);
    offshell_event **events =
        (offshell_event **)arena_alloc(&engine->memory, count, sizeof(void *));
    proposal_list proposals = {0};
    size_t listed = 0;
    batcher_begin(&engine->productions, &engine->workspace, take_own_rate, engine);
    for (size_t i = 0; i < count; i++) {
        begin_event(engine, &all[i], &states[i], &proposals);
        states[i].trace_rho = 1; /* which a trial that is only written does not need */
        if (!all[i].trial_count)
            continue;
        events[listed++] = &all[i];
        if (states[i].task->event.amplitude)
            event_queue_production(engine, &states[i], states[i].trial.cm, &states[i]);
    }
    batcher_flush(&engine->productions);
    choose_trials(engine, events, listed);

    listed = 0;
    for (size_t i = 0; i < count; i++) {
        decay_task *task = states[i].task;
        task->weight = task->offshell.choice.weight;
        all[i].trial = task->offshell.choice.trial;
        if (task->weight > 0)
            events[listed++] = &all[i];
    }
    if (engine->settings->offshell->weighs_only || engine->first_failed)
        return;
    offshell_try(engine, events, listed, false);
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        for (; end < count && states[end].task->weight > 0; end++) {
            states[end].task->offshell.stretch = all[end].stretch;
            if (!(all[end].weight > 0))
                event_fail(engine, &states[end], "it is not the event of the first pass");
        }
        finish_all(engine, states + first, end - first);
    }
}
