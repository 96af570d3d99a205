/* Runs a loop program, tests each point and rescues those that fail. */
#include "amplitude/loop/centre_kernels.h"
#include "proto/support/alloc.h"

/* The passes must agree to this fraction of the length of the vector of all amplitudes, or, where
 * that vanishes, to rounding of its natural size. */
static const double TOLERANCE = 1e-7, ROUNDING = 1e-13;

/* How far the last rescue steps aside, as a fraction of the energy. */
static const double SIDESTEP = 1e-4;

typedef enum {
    RESCUE_EXTENDED,
    RESCUE_QUADRUPLE,
    RESCUE_INTERPOLATED,
    RESCUE_LEVELS
} rescue_level;

typedef struct {
    current_state state;
    size_t lane_count;
    vreal energy; /* in the centre-of-mass frame */
    vreal strong; /* g_s over the model's */
    integral_point points[SIMD_WIDTH];
    current_state rest_frame; /* only its momenta */

    vcomplex *buffers[2], *products;
    vcomplex *vertex_sums, *sums;                  /* [colour basis][column] */
    vcomplex *integrals[PASSES], *results[PASSES]; /* results are [colour row][column] */
    vcomplex *spare_integrals;
    void *integral_scratch;
    vreal bound; /* see natural_size() */
} batch;

/* Returns the number of slots. */
static size_t lay_out(batch *b, const loop_program *program, vcomplex *slots)
{
    size_t sums = program->basis_count * program->column_count, used = 0;
    size_t results = program->colour_row_count * program->column_count;
    const struct {
        vcomplex **start;
        size_t count;
    } parts[] = {{&b->state.slots, program->current_slots},
                 {&b->buffers[0], program->tensor_slots},
                 {&b->buffers[1], program->tensor_slots},
                 {&b->products, program->loops ? LINE_PRODUCTS : 0},
                 {&b->vertex_sums, sums},
                 {&b->sums, sums},
                 {&b->integrals[0], program->integrals.value_count},
                 {&b->integrals[1], program->integrals.value_count},
                 {&b->spare_integrals, program->integrals.value_count},
                 {&b->results[0], results},
                 {&b->results[1], results}};
    for (size_t i = 0; i < RS_COUNT(parts); used += parts[i++].count)
        if (slots)
            *parts[i].start = slots + used;
    return used;
}

size_t SIMD_NAME(loop_scratch_size)(const loop_program *program)
{
    batch unused;
    return lay_out(&unused, program, NULL) * sizeof(vcomplex) +
           integral_scratch_size(&program->integrals);
}

static void set_momentum(vmomentum *momentum, size_t lane, vec4 p)
{
    momentum->at[0][lane] = p.e;
    momentum->at[1][lane] = p.x;
    momentum->at[2][lane] = p.y;
    momentum->at[3][lane] = p.z;
}

/* Returns the total momentum. Numerators must see the momenta that the integrals do: in forward
 * scattering they would magnify the rounding of an event file by s / pT^2. */
static vec4 load_lane(batch *b, size_t lane, const amplitude_points *points, size_t source)
{
    const loop_program *program = b->state.program;
    integral_point *point = &b->points[lane];
    for (size_t leg = 0; leg < program->leg_count; leg++)
        point->momenta[leg] = vec4_scale(lane_vec4_get(&points->momenta[leg], source),
                                         leg < program->incoming_count ? 1 : -1);
    if (program->loops)
        integral_point_restore(&program->integrals, point);
    vec4 total = {0};
    for (size_t leg = 0; leg < program->incoming_count; leg++)
        total = vec4_add(total, point->momenta[leg]);
    for (size_t leg = 0; leg < program->leg_count; leg++) {
        double sign = leg < program->incoming_count ? 1 : -1;
        set_momentum(&b->state.momenta[leg], lane, vec4_scale(point->momenta[leg], sign));
        point->momenta[leg] = vec4_to_rest(point->momenta[leg], total, vec4_mass(total));
        set_momentum(&b->rest_frame.momenta[leg], lane, vec4_scale(point->momenta[leg], sign));
    }
    b->strong[lane] = sqrt(points->alpha_s[source] / program->alpha_s);
    return total;
}

static void evaluate_currents(batch *b, const amplitude_points *points, size_t first_lane)
{
    const loop_program *program = b->state.program;
    vmomentum frame = {0};
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++) {
        vec4 total = load_lane(b, lane, points, first_lane + (lane < b->lane_count ? lane : 0));
        set_momentum(&frame, lane, total);
        b->energy[lane] = vec4_mass(total);
    }
    for (const loop_current *current = program->currents; current; current = current->next) {
        if (current->slot_count > 0)
            evaluate_vertex(&b->state, current);
        else
            evaluate_leg(&b->state, current);
        if (current->touches_loop)
            present_to_loop(&b->state, current, &frame, b->energy);
    }
}

/* Contracts the tensor in buffers[0], times `factor`, into `sums`. */
static void add_centre(batch *b, vcomplex *sums, const loop_centre *centre, vcomplex factor)
{
    for (int i = 0; i < centre->gs_power; i++)
        factor = vc_scale(factor, b->strong);
    for (int i = 0; i > centre->gs_power; i--)
        factor = vc_scale(factor, 1 / b->strong);
    vreal bound = natural_size(&b->state, centre, b->energy);
    size_t count = contract(b->buffers, &b->state, centre);
    for (size_t k = 0; k < centre->colour_count; k++) {
        vcomplex weight = vc_mul(factor, vc_all(centre->colours[k].weight));
        vcomplex *row = sums + centre->colours[k].index * b->state.program->column_count;
        b->bound += bound * squared_length(&weight, 1, 1);
        for (size_t i = 0; i < count; i++)
            row[centre->columns[i]] = vc_mul_add(row[centre->columns[i]], b->buffers[0][i], weight);
    }
}

static vcomplex higgs_factor(const batch *b, const loop_centre *centre)
{
    vmomentum scalar = outgoing_momentum(&b->rest_frame, centre->inputs[0]->legs);
    vmomentum vector = outgoing_momentum(&b->rest_frame, centre->inputs[1]->legs);
    vreal above = vmomentum_squared(&scalar);
    vreal below = centre->inputs[1]->mass != 0 ? vmomentum_squared(&vector) : (vreal){0};
    vcomplex factor = vc_all(0);
    for (size_t lane = 0; lane < b->lane_count; lane++) {
        double complex value = higgs_form_factor(centre->higgs, above[lane], below[lane]);
        factor.re[lane] = creal(value);
        factor.im[lane] = cimag(value);
    }
    return factor;
}

static void sum_vertices(batch *b)
{
    const loop_program *program = b->state.program;
    memset(b->vertex_sums, 0, program->basis_count * program->column_count * sizeof(vcomplex));
    for (const loop_centre *centre = program->vertices; centre; centre = centre->next) {
        vertex_tensor(b->buffers[0], &b->state, centre);
        add_centre(b, b->vertex_sums, centre, centre->higgs ? higgs_factor(b, centre) : vc_all(1));
    }
}

static void loop_tensor(batch *b, const loop_centre *centre, const vcomplex *integrals)
{
    const integral_plan *plan = &b->state.program->integrals;
    line_expansion lines = {
        .monomials = plan->monomials, .line_count = centre->count, .products = b->products};
    for (size_t line = 1; line < centre->count; line++) {
        vmomentum leaving = outgoing_momentum(&b->rest_frame, centre->inputs[line - 1]->legs);
        for (int mu = 0; mu < 4; mu++)
            lines.offsets[line].at[mu] = lines.offsets[line - 1].at[mu] - leaving.at[mu];
    }
    memset(b->buffers[0], 0, centre->element_count * sizeof(vcomplex));
    for (const trace_term *term = centre->terms; term < centre->terms + centre->term_count;
         term++) {
        lines.massless = term->massless;
        expand_lines(&lines, integrals + plan->integrals.items[term->integral].first_value, 0, 0);
        add_trace(b->buffers[0], centre->table, term, b->products);
    }
}

static vcomplex combine(const batch *b, colour_combination colours, size_t column)
{
    vcomplex sum = vc_all(0);
    for (const colour_share *s = colours.shares; s < colours.shares + colours.count; s++)
        sum = vc_scale_add(sum, b->sums[s->index * b->state.program->column_count + column],
                           vreal_all(s->weight));
    return sum;
}

static void run_pass(batch *b, int pass)
{
    const loop_program *program = b->state.program;
    size_t columns = program->column_count;
    memcpy(b->sums, b->vertex_sums, program->basis_count * columns * sizeof(vcomplex));
    b->bound = (vreal){0};
    for (const loop_centre *centre = program->loops; centre; centre = centre->next) {
        loop_tensor(b, centre, b->integrals[pass]);
        add_centre(b, b->sums, centre, vc_all(1));
    }
    for (size_t row = 0; row < program->colour_row_count; row++)
        for (size_t column = 0; column < columns; column++)
            b->results[pass][row * columns + column] =
                combine(b, program->colour_rows[row], column);
}

/* Returns the lanes in which the passes disagree. The sums are left as in pass 0. */
static unsigned run_passes(batch *b)
{
    const loop_program *program = b->state.program;
    run_pass(b, 1);
    run_pass(b, 0);
    size_t count = program->colour_row_count * program->column_count;
    for (size_t i = 0; i < count; i++)
        b->results[1][i] = vc_sub(b->results[1][i], b->results[0][i]);
    vreal error = squared_length(b->results[1], count, 1);
    vreal allowed = TOLERANCE * TOLERANCE * squared_length(b->results[0], count, 1) +
                    ROUNDING * ROUNDING * b->bound;
    unsigned unstable = 0;
    for (size_t lane = 0; lane < b->lane_count; lane++)
        unstable |= (unsigned)!(error[lane] <= allowed[lane] && isfinite(allowed[lane])) << lane;
    return unstable;
}

static void evaluate_integrals(batch *b)
{
    for (int pass = 0; pass < PASSES; pass++) {
        double *values = (double *)b->integrals[pass];
        const integral_plan *plan = &b->state.program->integrals;
        SIMD_NAME(integrals_evaluate)
        (plan, b->points, b->lane_count, pass, b->integral_scratch, values);
    }
}

/* Where a Gram determinant vanishes the integrals are smooth, and only their reduction fails. A
 * cubic through four neighbours then serves; the passes take different steps to test that. */
static void interpolate_integrals(batch *b, size_t lane, int pass)
{
    static const struct {
        double distance, weight;
    } nodes[] = {{-2, -1.0 / 6}, {-1, 2.0 / 3}, {1, 2.0 / 3}, {2, -1.0 / 6}};
    const integral_plan *plan = &b->state.program->integrals;
    vcomplex *sums = b->integrals[pass], *values = b->spare_integrals;
    for (size_t i = 0; i < plan->value_count; i++)
        sums[i].re[lane] = sums[i].im[lane] = 0;
    for (size_t node = 0; node < RS_COUNT(nodes); node++) {
        integral_point point = b->points[lane];
        double step = nodes[node].distance * (pass ? 1.5 : 1) * SIDESTEP * b->energy[lane];
        for (size_t leg = 0; leg < plan->leg_count; leg++) {
            double n = (double)((leg + 1) * (leg + 1)); /* any direction of no special kind */
            vec4 direction = {sin(n), sin(2 * n), sin(3 * n), sin(5 * n)};
            point.momenta[leg] = vec4_add(point.momenta[leg], vec4_scale(direction, step));
        }
        integrals_evaluate_quadruple(plan, &point, pass, b->integral_scratch,
                                     (double *)values + lane, SIMD_WIDTH);
        for (size_t i = 0; i < plan->value_count; i++) {
            sums[i].re[lane] += nodes[node].weight * values[i].re[lane];
            sums[i].im[lane] += nodes[node].weight * values[i].im[lane];
        }
    }
}

static void rescue_integrals(batch *b, rescue_level level, size_t lane, int pass)
{
    integral_rescue *evaluate =
        level == RESCUE_EXTENDED ? integrals_evaluate_extended : integrals_evaluate_quadruple;
    if (level == RESCUE_INTERPOLATED)
        interpolate_integrals(b, lane, pass);
    else
        evaluate(&b->state.program->integrals, &b->points[lane], pass, b->integral_scratch,
                 (double *)b->integrals[pass] + lane, SIMD_WIDTH);
}

/* Only the integrals need more digits. Returns the lanes that are still unstable. */
static unsigned rescue(batch *b, unsigned unstable)
{
    for (rescue_level level = 0; level < RESCUE_LEVELS && unstable; level++) {
        for (size_t lane = 0; lane < b->lane_count; lane++)
            for (int pass = 0; pass < PASSES && (unstable >> lane & 1); pass++)
                rescue_integrals(b, level, lane, pass);
        unstable = run_passes(b);
    }
    return unstable;
}

static void write_results(const batch *b, unsigned lost, size_t first_lane, lane_complex *values,
                          double *flow_weights)
{
    const loop_program *program = b->state.program;
    vmask kept = {0};
    for (size_t lane = 0; lane < b->lane_count; lane++)
        kept[lane] = lost >> lane & 1 ? 0 : -1;
    for (size_t i = 0; i < program->colour_row_count * program->column_count; i++) {
        *(vreal *)&values[i].re[first_lane] = vreal_select(kept, b->results[0][i].re, (vreal){0});
        *(vreal *)&values[i].im[first_lane] = vreal_select(kept, b->results[0][i].im, (vreal){0});
    }
    for (size_t flow = 0; flow < program->flow_count; flow++) {
        vreal weight = {0};
        for (size_t column = 0; column < program->column_count; column++) {
            vcomplex sum = combine(b, program->flow_rows[flow], column);
            weight += squared_length(&sum, 1, 1);
        }
        *(vreal *)&flow_weights[flow * LANES + first_lane] = vreal_select(kept, weight, (vreal){0});
    }
}

void SIMD_NAME(loop_run)(const loop_program *program, const amplitude_points *points,
                         size_t lanes_used, void *scratch, lane_complex *values,
                         double *flow_weights, amplitude_result *result)
{
    batch b = {.state.program = program, .rest_frame.program = program};
    b.integral_scratch = (vcomplex *)scratch + lay_out(&b, program, scratch);
    for (size_t first = 0; first < lanes_used && first < LANES; first += SIMD_WIDTH) {
        b.lane_count = lanes_used - first < SIMD_WIDTH ? lanes_used - first : SIMD_WIDTH;
        evaluate_currents(&b, points, first);
        sum_vertices(&b);
        if (program->loops)
            evaluate_integrals(&b);
        unsigned unstable = run_passes(&b);
        unsigned lost = program->loops ? rescue(&b, unstable) : unstable;
        result->rescued |= (unstable & ~lost) << first;
        result->lost |= lost << first;
        write_results(&b, lost, first, values, flow_weights);
    }
}
