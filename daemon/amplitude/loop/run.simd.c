#include "amplitude/loop/run.h"

#include <string.h>

#include "amplitude/loop/state.h"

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
    const amplitude *amp;
    const tree_program *code;
    const integral_plan *plan;
    size_t first_lane, lane_count, value_count;
    amplitude_points restored;
    integral_point points[SIMD_WIDTH];
    loop_state state;
    known_form_factor last_form_factor[SIMD_WIDTH];
    vreal floor; /* of the squared error that is allowed */

    lane_complex *values[PASSES];
    double *flow_weights;
    vcomplex *slots, *integrals[PASSES], *spare_integrals;
    void *integral_scratch;
} batch;

static void lay_out(batch *b, amplitude_workspace *workspace)
{
    size_t head = PASSES * b->value_count + b->code->flow_count, count = b->plan->value_count;
    size_t slots = b->code->slot_count + b->state.plan->scratch_slots + (PASSES + 1) * count;
    b->values[0] = amplitude_workspace_reserve(workspace, head * sizeof(lane_complex) +
                                                              slots * sizeof(vcomplex) +
                                                              integral_scratch_size(b->plan));
    b->values[1] = b->values[0] + b->value_count;
    b->flow_weights = (double *)(b->values[1] + b->value_count);
    b->slots = (vcomplex *)(b->values[0] + head);
    b->state.scratch = b->slots + b->code->slot_count;
    b->integrals[0] = b->state.scratch + b->state.plan->scratch_slots;
    b->integrals[1] = b->integrals[0] + count;
    b->spare_integrals = b->integrals[1] + count;
    b->integral_scratch = b->spare_integrals + count;
}

static void set_momentum(vmomentum *momentum, size_t lane, vec4 p)
{
    momentum->at[0][lane] = p.e;
    momentum->at[1][lane] = p.x;
    momentum->at[2][lane] = p.y;
    momentum->at[3][lane] = p.z;
}

/* Numerators and trees must see the momenta that the integrals do: in forward scattering they would
 * magnify the rounding of an event file by s / pT^2. */
static void load_lane(batch *b, size_t lane, const amplitude_points *points, size_t source)
{
    const subprocess *sub = &b->amp->spec.process;
    integral_point *point = &b->points[lane];
    point->scale = b->amp->model->loop_scale * exp(b->state.log_scale / 2);
    for (size_t leg = 0; leg < sub->leg_count; leg++)
        point->momenta[leg] = vec4_scale(lane_vec4_get(&points->momenta[leg], source),
                                         leg < sub->incoming_count ? -1 : 1);
    integral_point_restore(b->plan, point);
    vec4 total = {0};
    for (size_t leg = 0; leg < sub->incoming_count; leg++)
        total = vec4_sub(total, point->momenta[leg]);
    double energy = b->state.energy[lane] = vec4_mass(total);
    set_momentum(&b->state.total, lane, total);
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        vec4 physical = leg < sub->incoming_count ? vec4_sub((vec4){0}, point->momenta[leg])
                                                  : point->momenta[leg];
        vec4 given = lane_vec4_get(&points->momenta[leg], source);
        if (given.x == 0 && given.y == 0) { /* here any rounding would turn the spin's axes */
            physical.x = physical.y = 0;
            physical.z = given.z == 0 ? 0 : physical.z;
        }
        lane_vec4_set(&b->restored.momenta[leg], b->first_lane + lane, physical);
        point->momenta[leg] = vec4_to_rest(point->momenta[leg], total, energy);
        set_momentum(&b->state.momenta[leg], lane, point->momenta[leg]);
    }
    b->restored.alpha_s[b->first_lane + lane] = points->alpha_s[source];
}

static void run_with(batch *b, const vcomplex *integrals, lane_complex *values)
{
    b->state.integrals = integrals;
    SIMD_NAME(program_run_vector)
    (b->code, &b->restored, b->first_lane, b->slots, values, b->flow_weights, &b->state);
}

/* Of `values` less `others`, which may be NULL. */
static vreal squared_length(const batch *b, const lane_complex *values, const lane_complex *others)
{
    vreal sum = {0};
    for (size_t i = 0; i < b->value_count; i++) {
        vreal re = *(const vreal *)&values[i].re[b->first_lane];
        vreal im = *(const vreal *)&values[i].im[b->first_lane];
        if (others) {
            re -= *(const vreal *)&others[i].re[b->first_lane];
            im -= *(const vreal *)&others[i].im[b->first_lane];
        }
        sum += re * re + im * im;
    }
    return sum;
}

/* Returns the lanes in which the passes disagree. The flows are left as in pass 0. The passes
 * differ only in their integrals, so without any, one serves. */
static unsigned run_passes(batch *b)
{
    int passes = b->plan->value_count > 0 ? PASSES : 1;
    for (int pass = passes; pass-- > 0;)
        run_with(b, b->integrals[pass], b->values[pass]);
    vreal error = squared_length(b, b->values[0], b->values[passes - 1]);
    vreal allowed = TOLERANCE * TOLERANCE * squared_length(b, b->values[0], NULL) + b->floor;
    unsigned unstable = 0;
    for (size_t lane = 0; lane < b->lane_count; lane++)
        unstable |= (unsigned)!(error[lane] <= allowed[lane] && isfinite(allowed[lane])) << lane;
    return unstable;
}

/* The squared amplitude if nothing cancelled: each integral is replaced by the size that
 * dimensional analysis gives it, with an arbitrary phase. Its computed value will not do, as that
 * of an unstable point can be huge. */
static vreal natural_size(batch *b)
{
    double heaviest = b->state.plan->heaviest;
    vreal scale = vreal_select(b->state.energy > heaviest, b->state.energy, vreal_all(heaviest));
    double complex phase = 1;
    for (size_t i = 0; i < b->plan->integrals.count; i++) {
        const integral *each = &b->plan->integrals.items[i];
        vreal size = scale * scale;
        for (size_t line = 1; line < each->line_count; line++)
            size /= scale * scale;
        for (size_t rank = 0, index = 0; rank <= each->line_count; rank++, size *= scale)
            for (; index < monomial_count(rank); index++, phase *= CMPLX(0.6, 0.8))
                b->spare_integrals[each->first_value + index] = vc_scale(vc_all(phase), size);
    }
    run_with(b, b->spare_integrals, b->values[1]);
    return squared_length(b, b->values[1], NULL);
}

/* Where a Gram determinant vanishes the integrals are smooth, and only their reduction fails. A
 * cubic through four neighbours then serves; the passes take different steps to test that. */
static void interpolate_integrals(batch *b, size_t lane, int pass)
{
    static const struct {
        double distance, weight;
    } nodes[] = {{-2, -1.0 / 6}, {-1, 2.0 / 3}, {1, 2.0 / 3}, {2, -1.0 / 6}};
    const integral_plan *plan = b->plan;
    vcomplex *sums = b->integrals[pass], *values = b->spare_integrals;
    for (size_t i = 0; i < plan->value_count; i++)
        sums[i].re[lane] = sums[i].im[lane] = 0;
    for (size_t node = 0; node < RS_COUNT(nodes); node++) {
        integral_point point = b->points[lane];
        double step = nodes[node].distance * (pass ? 1.5 : 1) * SIDESTEP * b->state.energy[lane];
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
        evaluate(b->plan, &b->points[lane], pass, b->integral_scratch,
                 (double *)b->integrals[pass] + lane, SIMD_WIDTH);
}

/* Only the integrals need more digits. Returns the lanes that are still unstable. */
static unsigned rescue(batch *b, unsigned unstable, rescue_level first, rescue_level end)
{
    for (rescue_level level = first; level < end && unstable; level++) {
        for (size_t lane = 0; lane < b->lane_count; lane++)
            for (int pass = 0; pass < PASSES && (unstable >> lane & 1); pass++)
                rescue_integrals(b, level, lane, pass);
        unstable = run_passes(b);
    }
    return unstable;
}

static void clear_lane(const batch *b, size_t lane)
{
    for (size_t i = 0; i < b->value_count; i++)
        b->values[0][i].re[lane] = b->values[0][i].im[lane] = 0;
    for (size_t flow = 0; flow < b->code->flow_count; flow++)
        b->flow_weights[flow * LANES + lane] = 0;
}

static void run_vector(batch *b, const amplitude_points *points, amplitude_result *result)
{
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++)
        load_lane(b, lane, points, b->first_lane + (lane < b->lane_count ? lane : 0));
    for (int pass = 0; pass < PASSES && b->plan->value_count > 0; pass++) {
        double *values = (double *)b->integrals[pass];
        void *scratch = b->integral_scratch;
        SIMD_NAME(integrals_evaluate)(b->plan, b->points, b->lane_count, pass, scratch, values);
    }
    b->floor = (vreal){0};
    unsigned unstable = run_passes(b);
    unsigned lost = rescue(b, unstable, RESCUE_EXTENDED, RESCUE_QUADRUPLE);
    if (lost) { /* perhaps the amplitude vanishes */
        b->floor = ROUNDING * ROUNDING * natural_size(b);
        unsigned left = run_passes(b);
        result->vanishing |= (lost & ~left) << b->first_lane;
        lost = rescue(b, left, RESCUE_QUADRUPLE, RESCUE_LEVELS);
    }
    for (size_t lane = 0; lane < b->lane_count; lane++)
        if (lost >> lane & 1)
            clear_lane(b, b->first_lane + lane);
    result->rescued |= (unstable & ~lost) << b->first_lane;
    result->lost |= lost << b->first_lane;
}

void SIMD_NAME(loop_evaluate)(const amplitude *amp, const tree_program *code,
                              const amplitude_points *points, size_t lanes_used, double log_scale,
                              amplitude_workspace *workspace, amplitude_result *result)
{
    batch b = {.amp = amp,
               .code = code,
               .plan = &code->loops->integrals,
               .value_count = amp->row_count * amp->state_count,
               .state = {.plan = code->loops, .log_scale = log_scale}};
    b.state.last_form_factor = b.last_form_factor;
    lay_out(&b, workspace);
    *result = (amplitude_result){.values = b.values[0], .flow_weights = b.flow_weights};
    for (; b.first_lane < lanes_used && b.first_lane < LANES; b.first_lane += SIMD_WIDTH) {
        size_t left = lanes_used - b.first_lane;
        b.lane_count = left < SIMD_WIDTH ? left : SIMD_WIDTH;
        run_vector(&b, points, result);
    }
}
