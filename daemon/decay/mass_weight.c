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
    vec4 cm[MAX_LEGS];
    scan->highest_jacobian = mass_scan_jacobian(scan, 1, 0, 1, cm);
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
    event->verdict = mass_rules_judge_event(event->scan);
    if (event->verdict == MASSES_KEPT)
        return;
    if (!input->amplitude || task->parents[0].table->shape != LINE_SHAPE_EXACT)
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

typedef struct {
    event_state *event;
    mass_probe *probe;
} probe_request;

static void take_probe(void *context, void *owner, const evaluation *values, size_t lane)
{
    (void)context;
    const probe_request *request = owner;
    double rate = event_take_rate(request->event, values, lane);
    request->probe->ratio = isfinite(rate) ? rate / request->event->abs_trace_rho : 0;
}

static void queue_probes(decayer *engine, event_state *event)
{
    mass_scan *scan = event->scan;
    mass_scan_place_probes(scan, event->trial.cm, &engine->memory);
    probe_request *request = arena_alloc(&engine->memory, 2 * scan->parent_count, sizeof *request);
    for (scanned_parent *p = scan->parents; p < scan->parents + scan->parent_count; p++) {
        for (mass_probe *probe = p->probes; probe < p->probes + 2; probe++, request++) {
            *request = (probe_request){event, probe};
            event->trial.masses[p->leg] = probe->mass;
            if (probe->cm)
                event_queue_production(engine, event, probe->cm, request);
        }
        event->trial.masses[p->leg] = p->event_mass;
    }
}

static bool has_jacobian(const decayer *engine, const event_state *event)
{
    return event->scan->map.kind == MASS_MAP_FINAL_STATE &&
           !engine->settings->drop_production_jacobian;
}

static void build_bound(decayer *engine, event_state *event)
{
    if (event->verdict >= MASSES_SOFT_RECOIL)
        event->mode = MODE_OFF_SHELL_RHO;
    double rate = event->mode == MODE_OFF_SHELL_RATE ? event->abs_trace_rho : 0;
    event->bound = bound_create(event->scan, has_jacobian(engine, event), rate, &engine->memory);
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

    batcher_begin(&engine->productions, &engine->workspace, take_probe, NULL);
    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++)
        if (events[i].mode == MODE_OFF_SHELL_RATE)
            queue_probes(engine, &events[i]);
    batcher_flush(&engine->productions);

    for (size_t i = 0; i < count && !event_is_abandoned(engine, &events[i]); i++) {
        if (events[i].mode == MODE_OFF_SHELL_RATE)
            events[i].verdict = mass_rules_judge_rate(events[i].scan);
        if (events[i].mode >= MODE_DRAWN_MASSES)
            build_bound(engine, &events[i]);
    }
}

void mass_weight_restart(decayer *engine, event_state *event)
{
    event->trial.excess = 1;
    if (event->mode == MODE_OFF_SHELL_RATE && mass_rules_give_up(event->counts.decay_trials)) {
        event->verdict = MASSES_GAVE_UP;
        build_bound(engine, event);
    }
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
    bound_test test = {0, INFINITY};
    if (has_jacobian(engine, event))
        test = bound_on_jacobian(event->bound, bins, trial->cm, random_uniform(random),
                                 &jacobian_production);
    if (!(jacobian_production > test.threshold))
        return false;
    trial->excess = excess_over(jacobian_production, test.bound);

    trial->rate_test = (bound_test){0, INFINITY};
    if (event->mode == MODE_OFF_SHELL_RATE)
        trial->rate_test = bound_on_rate(event->bound, bins, trial->cm, random_uniform(random));
    return trial->rate_test.threshold < trial->rate_test.bound &&
           !(event->verdict == MASSES_BARRED_POLE && mass_rules_bar(event->scan, trial->cm));
}

bool mass_weight_passes(event_state *event, double abs_trace_rho)
{
    event->trial.excess *= excess_over(abs_trace_rho, event->trial.rate_test.bound);
    return bound_accepts_rate(event->bound, event->trial.rate_test, abs_trace_rho);
}
