#include "weight/spin_matrices.h"

#include "spin/contraction.h"

/* The production as it entered the spin weight. */
static production weighed_production(const decayed_event *event, const weight_context *context,
                                     const spin_matrix_frame *frame)
{
    bool is_off_shell = event->task->moved && context->channels->shape == LINE_SHAPE_EXACT;
    production legs = is_off_shell ? event->task->event : *event->input;
    if (frame) {
        legs.in_lab_frame = frame->is_lab;
        legs.frame = frame->is_parents ? legs.amplitude->spec.open : frame->legs;
    }
    return legs;
}

static void describe_chain(contraction *chain, const decayed_event *event, const production *legs,
                           decay_task *task, arena *memory)
{
    const amplitude *amp = legs->amplitude;
    chain->event = legs;
    task->amplitudes = chain->amplitudes =
        arena_alloc(memory, amp->row_count * amp->state_count + 1, sizeof *chain->amplitudes);
    for (size_t k = 0; k < task->parent_count; k++) {
        decayed_parent *parent = &task->parents[k];
        const amplitude *decay = channel_amplitude(event->tables[k]->channels[parent->channel]);
        chain->decays[k] =
            (contraction_decay){decay, parent->weighed_momenta, decay->model->alpha_s};
        parent->density = chain->densities[k] =
            arena_alloc(memory, decay->state_count * decay->state_count, sizeof *parent->density);
    }
}

int spin_matrices_evaluate(weight_batch *batch, const weight_context *context,
                           const spin_matrix_frame *frame, decay_task *const *tasks, rs_error *err)
{
    arena scratch = {0};
    production *productions = arena_alloc(&scratch, batch->count + 1, sizeof *productions);
    contraction *chains = arena_alloc(&scratch, batch->count + 1, sizeof *chains);
    size_t *owners = arena_alloc(&scratch, batch->count + 1, sizeof *owners), count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        const decayed_event *event = &batch->events[i];
        if (!event->task || !event->input->amplitude)
            continue;
        productions[count] = weighed_production(event, context, frame);
        describe_chain(&chains[count], event, &productions[count], tasks[i], batch->memory);
        owners[count++] = i;
    }
    contraction_evaluate(chains, count, batch->workspace);
    int rc = 0;
    for (size_t c = 0; rc == 0 && c < count; c++) {
        batch->failed = owners[c];
        if (chains[c].lost)
            rc = rs_fail(err, RS_EINPUT, "a loop amplitude is numerically unstable");
        else if (!isnormal(chains[c].uncorrelated))
            rc = rs_fail(err, RS_EINPUT,
                         "its matrix element is zero or not finite, so the process and its decays "
                         "cannot give it");
    }
    arena_free(&scratch);
    return rc;
}
