#include "amplitude/loop/loop.h"

#include <stdlib.h>
#include <string.h>

#include "amplitude/loop/builder.h"
#include "amplitude/loop/coverage.h"
#include "amplitude/tree/diagrams.h"
#include "proto/support/alloc.h"

enum {
    MAX_HELICITY_KEYS = 1 << 20
};

typedef struct {
    amplitude base;
    loop_program program;
} loop_amplitude;

static void evaluate(const amplitude *self, const amplitude_points *points, size_t lanes_used,
                     amplitude_workspace *workspace, amplitude_result *result)
{
    const loop_program *program = &((const loop_amplitude *)self)->program;
    size_t value_count = self->row_count * self->state_count;
    size_t head = (value_count + self->flow_count) * sizeof(lane_complex);
    lane_complex *values =
        amplitude_workspace_reserve(workspace, head + SIMD_SELECT(loop_scratch_size)(program));
    double *flow_weights = (double *)(values + value_count);
    memset(values, 0, head);
    *result = (amplitude_result){.values = values, .flow_weights = flow_weights};
    SIMD_SELECT(loop_run)
    (program, points, lanes_used, (char *)values + head, values, flow_weights, result);
}

static void describe_rows(amplitude *amp, loop_builder *builder, size_t key_count)
{
    loop_program *program = builder->program;
    colour_combination *rows;
    program->basis_count = builder->basis.count;
    program->colour_row_count = colour_basis_orthonormal(&rows, &builder->basis, builder->kept);
    program->colour_rows = rows;
    program->column_count = builder->row_count * builder->state_count;

    amp->row_count = program->colour_row_count * builder->row_count;

    double symmetry = subprocess_symmetry_factor(&amp->spec.process);
    double *weights = arena_alloc(builder->kept, amp->row_count, sizeof *weights);
    int8_t(*helicities)[MAX_LEGS] = arena_alloc(builder->kept, amp->row_count, sizeof *helicities);
    for (size_t key = 0; key < key_count; key += amp->state_count) {
        size_t first = builder->row_of_key[key / amp->state_count];
        for (size_t row = first - 1; first > 0 && row < amp->row_count; row += builder->row_count)
            weights[row] =
                helicities_weigh(helicities[row], builder->digits, amp, key, 1 / symmetry);
    }
    amp->row_weights = weights;
    amp->row_helicities = (const int8_t(*)[MAX_LEGS])helicities;
    if (amp->spec.wants_flows) {
        colour_flow *flows;
        amp->flow_count = program->flow_count = colour_basis_flows(
            &flows, &rows, &builder->basis, amp->model, &amp->spec.process, builder->kept);
        amp->flows = flows;
        program->flow_rows = rows;
    }
}

/* Keeps them in order of their legs, so that equal topologies look alike. */
static void collect_propagators(amplitude_topology *topology, const branch_table *f,
                                const branch *b)
{
    amplitude_propagator channel;
    if (branch_s_channel(&channel, f, b)) {
        size_t place = topology->count++;
        for (; place > 0 && topology->propagators[place - 1].legs > channel.legs; place--)
            topology->propagators[place] = topology->propagators[place - 1];
        topology->propagators[place] = channel;
    }
    for (size_t slot = 0; b->vertex && slot < b->vertex->particle_count; slot++)
        if (b->children[slot])
            collect_propagators(topology, f, b->children[slot]);
}

/* Returns the new count. The items have no padding. */
static size_t add_distinct(void *items, size_t count, const void *item, size_t size)
{
    for (size_t i = 0; i < count; i++)
        if (memcmp((char *)items + i * size, item, size) == 0)
            return count;
    memcpy((char *)items + count * size, item, size);
    return count + 1;
}

static void describe_topologies(amplitude *amp, loop_builder *builder,
                                const loop_diagram_list *list)
{
    amplitude_topology *topologies = rs_alloc(list->count, sizeof *topologies);
    amplitude_propagator *propagators = rs_alloc(list->count * MAX_LEGS, sizeof *propagators);
    size_t count = 0;
    for (const loop_diagram *d = list->diagrams; d < list->diagrams + list->count; d++) {
        amplitude_topology topology = {0};
        for (size_t i = 0; i < d->count; i++)
            collect_propagators(&topology, builder->trees, d->branches[i]);
        count = add_distinct(topologies, count, &topology, sizeof topology);
        for (size_t i = 0; i < topology.count; i++)
            amp->propagator_count = add_distinct(propagators, amp->propagator_count,
                                                 &topology.propagators[i], sizeof *propagators);
    }
    amp->propagators =
        arena_copy(builder->kept, propagators, amp->propagator_count, sizeof *propagators);
    amp->topology_count = amp->spec.process.incoming_count == 1 ? count : 0;
    amp->topologies =
        arena_copy(builder->kept, topologies, amp->topology_count, sizeof *topologies);
    free(topologies);
    free(propagators);
}

static int compile(loop_amplitude *loop, arena *scratch, rs_error *err)
{
    amplitude *amp = &loop->base;
    const subprocess *sub = &amp->spec.process;
    branch_table trees;
    branches_init(&trees, amp->model, sub, scratch);
    loop_diagram_list list;
    int rc = loop_diagrams_list(&list, &trees, err);
    if (rc < 0 || list.count == 0)
        return rc;

    leg_set massless = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++)
        massless |= (leg_set)(amp->model->particles[sub->particles[leg]].mass == 0) << leg;
    loop->program = (loop_program){.incoming_count = sub->incoming_count,
                                   .leg_count = sub->leg_count,
                                   .alpha_s = amp->model->alpha_s};
    integral_plan_init(&loop->program.integrals, sub->leg_count, massless, &amp->memory);
    loop_builder builder = {
        .model = amp->model,
        .spec = &amp->spec,
        .trees = &trees,
        .program = &loop->program,
        .kept = &amp->memory,
        .scratch = scratch,
        .algebra = {.memory = scratch, .marks_suppressed = amp->spec.wants_flows},
        .err = err};
    size_t key_count = helicities_number(builder.digits, amp, MAX_HELICITY_KEYS);
    builder.state_count = amp->state_count;
    if (key_count > MAX_HELICITY_KEYS)
        return rs_fail(err, RS_EINPUT, "it has too many helicities for a loop amplitude");
    builder.row_of_key = arena_alloc(scratch, key_count, sizeof *builder.row_of_key);
    rc = build_centres(&builder, &list);
    if (rc < 0)
        return rc;
    if (builder.algebra.overflowed)
        return rs_fail(err, RS_EINPUT, "it has too many colour flows for a loop amplitude");
    describe_rows(amp, &builder, key_count);
    describe_topologies(amp, &builder, &list);
    return 0;
}

int loop_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err)
{
    loop_amplitude *loop = amplitude_create(sizeof *loop, m, spec);
    loop->base.evaluate = evaluate;
    arena scratch = {0};
    int rc = compile(loop, &scratch, err);
    arena_free(&scratch);
    loop->base.bytes = sizeof *loop + loop->base.memory.bytes;
    *out = rc == 0 && loop->base.row_count > 0 ? &loop->base : NULL;
    if (!*out)
        amplitude_free(&loop->base);
    if (rc == 0)
        return 0;
    rs_buffer name = {0};
    subprocess_print(&spec->process, m, &name);
    rc = rs_fail_at(err, "%s at one loop", rs_buffer_string(&name));
    rs_buffer_free(&name);
    return rc;
}

bool loop_diagrams_exist(const model *m, const subprocess *step, void *context)
{
    const process *line = context;
    if (line && step->rules != &line->rules)
        return diagrams_exist(m, step, NULL);
    /* Only the compiler sees which loops cancel. */
    amplitude *amp;
    rs_error refusal;
    bool exists = loop_compile(&amp, m, &(amplitude_spec){.process = *step}, &refusal) < 0 || amp;
    amplitude_free(amp);
    return exists;
}

int loop_check_line(const model *m, const process *line, rs_error *err)
{
    size_t gluons = 0, quarks = 0;
    for (size_t leg = 0; leg < line->leg_count; leg++)
        for (size_t i = 0; i < line->legs[leg].choices.count; i++) {
            int particle = line->legs[leg].choices.particles[i];
            gluons += m->particles[particle].colour == 8;
            quarks += is_quark(m, particle);
        }
    /* Two gluons and no quark line leave only quark loops; three legs may be a Higgs decay. */
    if (!line->electroweak_loops || (quarks == 0 && (gluons >= 2 || line->leg_count == 3)))
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "electroweak loops are covered only in h > a a and h > z a; [noborn=QCD] "
                   "gives closed quark loops");
}
