/* How an event's masses are proposed, and how often. Nothing here changes the distribution: evener
 * weights only mean that fewer events are dropped. */
#include <string.h>

#include "decay/offshell/trial.h"

/* Trials for each event: [all diagrams][whether its weights vary much]. */
static const uint32_t usual_trials[2][2] = {{1, 6}, {12, 24}};
enum {
    NEAR_EDGE_TRIALS = 8, /* times as many near a threshold or a pole */
    LARGEST_TILT = 30
};

static const double wide_window = 0.2;     /* of the pole mass, on either side */
static const double narrowest_pole = 0.05; /* that trials find, over the width of the parent */

/* How much more often than by its line shape a bin is drawn. It follows what usually raises the
 * weight there, since weights below the mean cost far less than those above. */
static double tilt_of(const mass_window *window, size_t bin, recoil_kind kind, bool all_diagrams)
{
    /* Lighter parents gain by the densities or by phase space. Heavier ones gain by the amplitude,
     * which falling densities undo. */
    static const double powers[][2] = {
        [RECOIL_PARTONS] = {-3.2, 0}, [RECOIL_NONE] = {-4.2, 0}, [RECOIL_FIXED_ENERGY] = {-1, 2}};
    double offset = (window->edges[bin] + window->edges[bin + 1]) / 2 - window->pole;
    double tilt = fmin(pow(1 + offset / window->pole, powers[kind][offset > 0]), LARGEST_TILT);
    /* The other diagrams have no Breit-Wigner. */
    double widths = offset / window->width;
    return all_diagrams ? tilt * (1 + widths * widths / 20) : tilt;
}

/* `growths` are further factors on the bins, or NULL. */
static mass_proposal *make_proposal(decayer *engine, const decay_table *table, recoil_kind kind,
                                    const double *growths)
{
    mass_proposal *out = arena_alloc(&engine->memory, 1, sizeof *out);
    const mass_window *window = table->window;
    double span = window->angles[MASS_BINS] - window->angles[0], drawn = 0, accepted = 0;
    out->table = table;
    out->kind = kind;
    for (size_t bin = 0; bin < MASS_BINS; bin++) {
        double boost = tilt_of(window, bin, kind, engine->settings->offshell->all_diagrams) *
                       (growths ? growths[bin] : 1);
        out->cumulative_rates[bin] = drawn += boost * table->bin_rates[bin];
        accepted += boost * table->mean_z[bin] * (window->angles[bin + 1] - window->angles[bin]);
        out->weights[bin] = 1 / (boost * span);
    }
    /* The mean weight is then that of Z(m) over the Breit-Wigner. */
    for (size_t bin = 0; bin < MASS_BINS; bin++)
        out->weights[bin] *= accepted;
    out->mean_chance = accepted * table->pole_rate / drawn;
    return out;
}

static const mass_proposal *proposal_for(decayer *engine, proposal_list *known,
                                         const decay_table *table, recoil_kind kind)
{
    for (size_t i = 0; i < known->count; i++)
        if (known->items[i]->table == table && known->items[i]->kind == kind)
            return known->items[i];
    mass_proposal *made = make_proposal(engine, table, kind, NULL);
    ARENA_PUSH(&engine->memory, *known, made);
    return made;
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

/* Raises `growths` to the mean factor by which a propagator grows in each bin of one parent's mass.
 */
static void follow_pole(const offshell_event *event, size_t k, const amplitude_propagator *line,
                        double *growths)
{
    const event_state *state = event->state;
    const model_particle *particle =
        &state->task->event.amplitude->model->particles[line->particle];
    double half = particle->width / 2, masses[MAX_LEGS], offsets[MASS_BINS + 1];
    double own = (vec4_mass(sum_of_legs(state->trial.cm, line->legs)) - particle->card_mass) / half;
    memcpy(masses, state->trial.masses, sizeof masses);
    for (size_t edge = 0; edge <= MASS_BINS; edge++) {
        vec4 cm[MAX_LEGS];
        masses[state->task->parents[k].leg] = state->parents[k].table->window->edges[edge];
        offsets[edge] = mass_map_apply(&event->map, masses, cm) > 0
                            ? (vec4_mass(sum_of_legs(cm, line->legs)) - particle->card_mass) / half
                            : NAN;
    }
    for (size_t bin = 0; bin < MASS_BINS; bin++)
        growths[bin] =
            fmax(growths[bin], (own * own + 1) * (atan(offsets[bin + 1]) - atan(offsets[bin])) /
                                   (offsets[bin + 1] - offsets[bin]));
}

/* Whether `pole` lies between the mass of `legs` and what it is at one end of all windows. */
static bool can_reach(const offshell_event *event, leg_set legs, double pole)
{
    const event_state *state = event->state;
    bool is_above = vec4_mass(sum_of_legs(state->trial.cm, legs)) > pole;
    double masses[MAX_LEGS];
    vec4 cm[MAX_LEGS];
    memcpy(masses, state->trial.masses, sizeof masses);
    for (size_t k = 0; k < state->task->parent_count; k++)
        if (legs >> state->task->parents[k].leg & 1)
            masses[state->task->parents[k].leg] =
                state->parents[k].table->window->edges[is_above ? 0 : MASS_BINS];
    return !(mass_map_apply(&event->map, masses, cm) > 0) ||
           (vec4_mass(sum_of_legs(cm, legs)) > pole) != is_above;
}

/* Looks for propagators of the production that the windows can bring to their poles, and makes the
 * proposals follow those that one parent moves. Returns whether trials can find any of them. */
static bool follow_poles(decayer *engine, offshell_event *event)
{
    event_state *state = event->state;
    const amplitude *amp = state->task->event.amplitude;
    bool is_near = false;
    for (size_t k = 0; amp && event->trust > 0 && k < state->task->parent_count; k++) {
        leg_set leg = 1U << state->task->parents[k].leg;
        double growths[MASS_BINS] = {0};
        for (size_t i = 0; i < amp->propagator_count; i++) {
            const amplitude_propagator *line = &amp->propagators[i];
            const model_particle *particle = &amp->model->particles[line->particle];
            bool is_fixed = line->legs == leg_range(2, amp->spec.process.leg_count) &&
                            event->map.kind != MASS_MAP_ENERGY;
            for (size_t r = 0; r < state->task->event.resonance_count; r++)
                is_fixed |= state->task->event.resonances[r] == line->legs;
            if (!(line->legs & leg) || particle->card_mass == 0 || is_fixed ||
                fabs(vec4_mass(sum_of_legs(state->trial.cm, line->legs)) - particle->card_mass) >
                    1.5 * reach_of(state, line->legs))
                continue;
            if (particle->width < narrowest_pole * state->parents[k].table->window->width) {
                state->counts.offshell.narrow_poles |=
                    can_reach(event, line->legs, particle->card_mass);
                continue;
            }
            is_near = true;
            if ((line->legs & amp->spec.open) != leg)
                continue;
            for (size_t bin = 0; bin < MASS_BINS; bin++)
                growths[bin] = fmax(growths[bin], 1);
            follow_pole(event, k, line, growths);
        }
        if (growths[0] > 0)
            event->proposals[k] =
                make_proposal(engine, state->parents[k].table, event->proposals[k]->kind, growths);
    }
    return is_near;
}

static uint32_t count_trials(const offshell_event *event, const offshell_settings *settings,
                             bool is_near_edge)
{
    const event_state *state = event->state;
    const amplitude *amp = state->task->event.amplitude;
    bool varies = state->task->parent_count > 2;
    for (size_t k = 0; k < state->task->parent_count; k++) {
        size_t leg = state->task->parents[k].leg;
        double reach = reach_of(state, 1U << leg);
        varies |= reach > wide_window * state->parents[k].table->window->pole;
        is_near_edge |= (event->map.kind != MASS_MAP_ENERGY || event->map.plan.system_count > 1) &&
                        reshuffle_kinetic_energy(&event->map.plan, leg) < reach;
    }
    bool is_costly = amp && amp->spec.kind != AMPLITUDE_TREE;
    uint32_t count = settings->trials ? settings->trials
                                      : usual_trials[settings->all_diagrams][varies && !is_costly];
    return is_near_edge ? NEAR_EDGE_TRIALS * count : count;
}

uint32_t offshell_propose(decayer *engine, offshell_event *event, proposal_list *known)
{
    const event_state *state = event->state;
    recoil_kind kind = event->map.kind != MASS_MAP_ENERGY  ? RECOIL_FIXED_ENERGY
                       : state->task->event.leg_count == 3 ? RECOIL_NONE
                                                           : RECOIL_PARTONS;
    for (size_t k = 0; k < state->task->parent_count; k++)
        event->proposals[k] = proposal_for(engine, known, state->parents[k].table, kind);
    return count_trials(event, engine->settings->offshell, follow_poles(engine, event));
}
