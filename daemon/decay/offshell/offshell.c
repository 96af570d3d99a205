/* Prepares the events of spinmode offshell, runs their trials, and chooses one. */
#include "decay/offshell/trial.h"
#include "decay/stages.h"

/* Whether sqrt(s) can follow the masses. If so, starts the partons' densities. */
static bool start_partons(decayer *engine, offshell_event *event)
{
    const pdf_beams *beams = engine->settings->offshell->beams;
    const decay_task *task = event->state->task;
    const production *input = &task->event;
    if (!task->offshell.has_partons || !beams->beams[0].grid || !beams->beams[1].grid)
        return false;
    for (size_t i = 0; i < input->resonance_count; i++)
        if (input->resonances[i] == leg_range(2, input->leg_count))
            return false;
    double scale =
        task->offshell.scale > 0 ? task->offshell.scale : vec4_mass(sum_of_legs(input->momenta, 3));
    pdf_parton *partons = arena_alloc(&engine->memory, 2, sizeof *partons);
    for (size_t leg = 0; leg < 2; leg++) {
        int beam = input->momenta[leg].z < input->momenta[!leg].z;
        if (!pdf_parton_start(&partons[leg], beams, beam, task->offshell.pdgs[leg],
                              input->momenta[leg].e / beams->beams[beam].energy, scale))
            return false;
    }
    event->partons = partons;
    event->state->counts.offshell.stand_ins = partons[0].is_stand_in || partons[1].is_stand_in;
    return true;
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
    if (!task->offshell.is_chosen)
        task->offshell.choice.moves_partons = start_partons(engine, event);
    bool moves_partons = task->offshell.choice.moves_partons;
    mass_map_prepare(&event->map, moves_partons ? MASS_MAP_ENERGY : MASS_MAP_FINAL_STATE, input,
                     state->trial.cm, state->trial.masses);
    event->trust = true_amplitude_trust(input, settings->bw_cut, settings->has_shower);
    state->counts.offshell.fixed_energy = !moves_partons;
    state->counts.offshell.radiating = event->trust < 1;

    bool is_signed = input->amplitude && has_negative_rows(input->amplitude);
    for (size_t k = 0; k < task->parent_count; k++)
        is_signed |= state->parents[k].table->is_signed;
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
    uint32_t trial_count = offshell_propose(engine, event, proposals);
    event->trial_count = task->offshell.is_chosen ? 0 : trial_count;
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
                choice->trial = (uint16_t)trial;
            choice->weight = (float)(event->weight_sum / event->trial_count);
            if (trial + 1 < event->trial_count && !event_is_abandoned(engine, event->state))
                events[left++] = event;
        }
        count = left;
    }
}

/* With all diagrams, the production's own legs take their helicities from the row that gave the
 * products theirs. The spins of taus that decay need the rows that the contraction drew. */
static void take_true_helicities(const offshell_event *event)
{
    decay_task *task = event->state->task;
    if (!event->exact || !event->exact->attached || task->analysers.count > 0)
        return;
    for (size_t leg = 0; leg < task->event.leg_count; leg++)
        if (!(task->event.amplitude->spec.open >> leg & 1))
            task->twice_helicities[leg] = event->helicities[event->exact->first_legs[leg]];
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
    for (size_t i = 0; engine->settings->offshell->all_diagrams && i < listed; i++)
        take_true_helicities(events[i]);
}
