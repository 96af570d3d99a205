#include "decay/mass_weight.h"

#include <string.h>

static mass_scan *open_scan(const event_state *event, mass_map_kind kind, arena *memory)
{
    mass_scan *scan = arena_alloc(memory, 1, sizeof *scan);
    memcpy(scan->masses, event->trial.masses, sizeof scan->masses);
    mass_map_prepare(&scan->map, kind, &event->task->event, event->trial.cm, scan->masses);
    scan->parent_count = event->task->parent_count;
    scan->parents = arena_alloc(memory, scan->parent_count, sizeof *scan->parents);
    for (size_t k = 0; k < scan->parent_count; k++) {
        const parent_state *parent = &event->parents[k];
        const mass_window *window = parent->table->window;
        scan->parents[k] =
            (scanned_parent){parent->result->leg, window, parent->event_mass,
                             .lowest = fmax(window->edges[0], parent->table->lightest)};
    }
    scan->highest_jacobian = mass_scan_jacobian(scan, 1, 0, 1);
    return scan;
}

void mass_weight_plan(decayer *engine, event_state *event)
{
    const decay_task *task = event->task;
    const production *input = &task->event;
    bool has_recoil = input->leg_count > input->incoming_count + 1;
    if (!task->parent_count || task->parents[0].table->shape == LINE_SHAPE_NONE)
        return;
    if (!has_recoil && !(engine->settings->rescale_incoming && input->incoming_count == 2))
        return;
    event->scan =
        open_scan(event, has_recoil ? MASS_MAP_FINAL_STATE : MASS_MAP_INCOMING, &engine->memory);
    if (mass_rules_keep_masses(event->scan))
        event->verdict = MASSES_KEPT;
    else if (!input->amplitude || task->parents[0].table->shape != LINE_SHAPE_EXACT)
        event->mode = MODE_DRAWN_MASSES;
    else if (!has_recoil || engine->settings->legacy_weight)
        event->mode = MODE_OFF_SHELL_RHO;
    else
        event->mode = MODE_OFF_SHELL_RATE;
}

static void take_event(void *context, void *owner, const evaluation *values, size_t lane)
{
    event_state *event = owner;
    event->abs_trace_rho = event_take_rate(event, values, lane);
    event->trace_rho = values->sums.trace[lane];
    if (evaluation_is_lost(values, lane))
        event_fail(context, event, "its loop amplitude is unstable even in quadruple precision");
    else if (!isfinite(event->abs_trace_rho))
        event_fail(context, event, "its production matrix element is not a finite number");
    else if (event->trace_rho == 0)
        event_fail(context, event,
                   "its production matrix element is zero, so the process cannot give it");
    else if (event->mode < MODE_OFF_SHELL_RHO)
        event_keep_production(context, event, values, lane);
}

static bool has_jacobian(const decayer *engine, const event_state *event)
{
    return event->scan->map.kind == MASS_MAP_FINAL_STATE &&
           !engine->settings->drop_production_jacobian;
}

static void build_bound(decayer *engine, event_state *event)
{
    event->bound = bound_create(event->scan, has_jacobian(engine, event),
                                event->mode == MODE_OFF_SHELL_RATE, &engine->memory);
    for (size_t k = 0; k < event->task->parent_count; k++)
        bound_cumulate(event->bound, k, event->parents[k].table->bin_rates,
                       event->parents[k].cumulative_rates);
}

void mass_weight_prepare(decayer *engine, event_state *events, size_t count)
{
    batcher_begin(&engine->productions, &engine->workspace, take_event, engine);
    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++)
        if (events[i].task->event.amplitude)
            event_queue_production(engine, &events[i], events[i].trial.cm, &events[i]);
    batcher_flush(&engine->productions);

    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++)
        if (events[i].mode >= MODE_DRAWN_MASSES)
            build_bound(engine, &events[i]);
}

/* At fixed masses, a decay from the pole must still fit into the event's parent. */
static bool decays_fit(const event_state *event)
{
    for (size_t k = 0; k < event->task->parent_count; k++)
        if (decay_point_product_mass(&event->parents[k].point) >= event->parents[k].event_mass)
            return false;
    return true;
}

bool mass_weight_may_pass(const decayer *engine, event_state *event)
{
    if (event->mode == MODE_FIXED_MASSES)
        return decays_fit(event);
    mass_trial *trial = &event->trial;
    random_stream *random = &event->task->random;
    size_t bins[MAX_PARENTS];
    for (size_t k = 0; k < event->task->parent_count; k++) {
        trial->masses[event->parents[k].result->leg] = event->parents[k].point.mass;
        bins[k] = event->parents[k].point.bin;
    }

    double jacobian_production = mass_map_apply(&event->scan->map, trial->masses, trial->cm);
    if (!(jacobian_production > 0))
        return false;
    if (has_jacobian(engine, event)) {
        double bound = bound_on_jacobian(event->bound, bins);
        if (!(jacobian_production > random_uniform(random) * bound))
            return false;
        trial->excess = excess_over(jacobian_production, bound);
    }
    if (event->mode != MODE_OFF_SHELL_RATE)
        return true;

    /* The bound is that of whole bins. Above the trial's own ceiling, no amplitude is needed. */
    trial->ratio_threshold = random_uniform(random) * bound_on_ratio(event->bound, bins);
    trial->ratio_ceiling = mass_rules_slack;
    for (size_t k = 0; k < event->task->parent_count; k++)
        trial->ratio_ceiling *=
            mass_rules_growth(event->parents[k].event_mass, event->parents[k].point.mass);
    return trial->ratio_threshold < trial->ratio_ceiling;
}

bool mass_weight_passes(event_state *event, double abs_trace_rho)
{
    if (!(abs_trace_rho > 0) || !isfinite(abs_trace_rho))
        return false;
    if (event->mode != MODE_OFF_SHELL_RATE)
        return true;
    double rate = mass_rules_limit(abs_trace_rho, event->abs_trace_rho, event->trial.ratio_ceiling);
    event->verdict = rate == abs_trace_rho ? MASSES_FULL : MASSES_LIMITED;
    return rate > event->trial.ratio_threshold * event->abs_trace_rho;
}
