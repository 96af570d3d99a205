#include "decay/event_state.h"

#include <stdarg.h>
#include <stdio.h>

void event_fail(decayer *engine, const event_state *event, const char *format, ...)
{
    if (event_is_abandoned(engine, event))
        return;
    engine->first_failed = event;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(engine->failure.message, sizeof engine->failure.message, format, arguments);
    va_end(arguments);
}

void event_queue_production(decayer *engine, event_state *event, const vec4 *cm, void *owner)
{
    const production *input = &event->task->event;
    vec4 *projected = event->trial.projected;
    production_project(input, cm, event->trial.masses, projected);
    event->counts.production_points++;
    batcher_add(&engine->productions, input->amplitude, projected, input->alpha_s, owner);
}

void event_keep_production(decayer *engine, event_state *event, const evaluation *values,
                           size_t lane)
{
    const amplitude *amp = values->amplitude;
    mass_trial *trial = &event->trial;
    if (!trial->amplitudes) {
        trial->amplitudes = arena_alloc(&engine->memory, (amp->row_count + 2) * amp->state_count,
                                        sizeof *trial->amplitudes);
        trial->state = trial->amplitudes + amp->row_count * amp->state_count;
    }
    evaluation_copy(values, lane, trial->amplitudes);
    trial->trace_rho = values->sums.trace[lane];
    trial->abs_trace_rho = values->sums.magnitude[lane];
}
