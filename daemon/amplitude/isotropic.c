#include "amplitude/isotropic.h"

#include <stdlib.h>
#include <string.h>

#include "amplitude/helicities.h"
#include "kinematics/breit_wigner.h"

enum {
    MAX_KEYS = 1 << 14
};

/* The particles of one step, all counted as outgoing. The parent is the first. */
typedef struct {
    size_t count;
    int colours[MAX_LEGS];
    int8_t tags[MAX_LEGS][2];
    int8_t *highest;
} colour_step;

static bool has_slot(int colour, size_t side)
{
    return colour == 8 || colour == (side ? -3 : 3);
}

static void link(colour_step *step, size_t from, size_t to)
{
    int8_t *colour = &step->tags[from][0], *anticolour = &step->tags[to][1];
    *colour = *anticolour = (int8_t)(*colour       ? *colour
                                     : *anticolour ? *anticolour
                                                   : ++*step->highest);
}

/* The first particle of that colour whose `side` is still open, or `count`. */
static size_t next_open(const colour_step *step, const bool *taken, int colour)
{
    size_t i = 0;
    while (i < step->count && (taken[i] || step->colours[i] != colour))
        i++;
    return i;
}

/* Octets lie on the first line, or form a ring. Lines left over end on an epsilon tensor. */
static void link_step(colour_step *step)
{
    bool taken[MAX_LEGS + 1] = {0};
    size_t none = step->count, start, next;
    while ((start = next_open(step, taken, 3)) != none ||
           (start = next_open(step, taken, 8)) != none) {
        size_t end = start;
        for (taken[end] = true; (next = next_open(step, taken, 8)) != none; end = next) {
            link(step, end, next);
            taken[next] = true;
        }
        next = next_open(step, taken, -3);
        taken[next] = true;
        if (next != none || step->colours[start] == 8)
            link(step, end, next != none ? next : start);
    }
    for (size_t i = 1; i < step->count; i++)
        for (size_t side = 0; side < 2; side++)
            if (has_slot(step->colours[i], side) && !step->tags[i][side])
                step->tags[i][side] = ++*step->highest;
}

/* One colour flow, for the step of resonance `index` and all below it. */
static void draw_lines(colour_flow *flow, const amplitude *amp, int index, int parent,
                       const int8_t tags[2], int8_t *highest)
{
    const model_particle *all = amp->model->particles;
    subprocess_product products[MAX_LEGS];
    size_t count = subprocess_products(&amp->spec.process, index, products);
    colour_step step = {count + 1, {all[all[parent].anti].colour}, {{tags[1], tags[0]}}, highest};
    for (size_t i = 0; i < count; i++)
        step.colours[i + 1] = all[products[i].particle].colour;
    link_step(&step);
    for (size_t i = 0; i < count; i++)
        if (products[i].resonance >= 0)
            draw_lines(flow, amp, products[i].resonance, products[i].particle, step.tags[i + 1],
                       highest);
        else
            memcpy(flow->tags[__builtin_ctz(products[i].legs)], step.tags[i + 1], 2);
}

static void add_flow(amplitude *amp)
{
    colour_flow *flow = arena_alloc(&amp->memory, 1, sizeof *flow);
    int parent = amp->spec.process.particles[0];
    int8_t highest = 0;
    for (size_t side = 0; side < 2; side++)
        if (has_slot(amp->model->particles[parent].colour, side))
            flow->tags[0][side] = ++highest;
    draw_lines(flow, amp, -1, parent, flow->tags[0], &highest);
    amp->flows = flow;
    amp->flow_count = 1;
}

bool isotropic_exists(const model *m, const subprocess *sub)
{
    int triality = 0, coloured = 0, fermions = 0;
    double charge = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        const model_particle *p = &m->particles[sub->particles[leg]];
        int sign = leg ? 1 : -1;
        if (abs(p->colour) == 6)
            return false;
        triality += abs(p->colour) == 3 ? sign * p->colour / 3 : 0;
        coloured += p->colour != 1;
        fermions += p->spin % 2 == 0;
        charge += sign * p->charge;
    }
    return triality % 3 == 0 && coloured != 1 && fermions % 2 == 0 && fabs(charge) < 1e-3;
}

/* Neutrinos are left-handed, and two products cannot carry more spin than their parent. */
static bool is_allowed(const amplitude *amp, const int8_t *helicities)
{
    const subprocess *sub = &amp->spec.process;
    for (size_t leg = 1; leg < sub->leg_count; leg++) {
        const model_particle *p = &amp->model->particles[sub->particles[leg]];
        int code = abs(p->pdg);
        if ((code == 12 || code == 14 || code == 16) && p->anti != sub->particles[leg] &&
            p->pdg * helicities[leg] > 0)
            return false;
    }
    return sub->leg_count > 3 || abs(helicities[1] - helicities[2]) < (int)amp->state_count;
}

static void evaluate(const amplitude *self, const amplitude_points *points, size_t lanes_used,
                     amplitude_workspace *workspace, amplitude_result *result)
{
    const subprocess *sub = &self->spec.process;
    size_t states = self->state_count, size = self->row_count * states * sizeof(lane_complex);
    lane_complex *values = memset(amplitude_workspace_reserve(workspace, size), 0, size);
    for (size_t lane = 0; lane < lanes_used; lane++) {
        vec4 momenta[MAX_LEGS];
        for (size_t leg = 0; leg < sub->leg_count; leg++) {
            const lane_vec4 *p = &points->momenta[leg];
            momenta[leg] = (vec4){p->e[lane], p->x[lane], p->y[lane], p->z[lane]};
        }
        double value = 1;
        for (size_t i = 0; i < sub->resonance_count; i++) {
            const model_particle *p = &self->model->particles[sub->resonances[i].particle];
            value /= sqrt(breit_wigner_denominator_at(sum_of_legs(momenta, sub->resonances[i].legs),
                                                      fabs(p->mass), p->width));
        }
        for (size_t row = 0; row < self->row_count; row++)
            values[row * states + row % states].re[lane] = value;
    }
    *result = (amplitude_result){.values = values};
}

int isotropic_compile(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err)
{
    *out = NULL;
    if (!isotropic_exists(m, &spec->process))
        return 0;
    amplitude *amp = amplitude_create(sizeof *amp, m, spec);
    helicity_digit digits[MAX_LEGS];
    size_t keys = helicities_number(digits, amp, MAX_KEYS);
    if (keys > MAX_KEYS) {
        amplitude_free(amp);
        return rs_fail(err, RS_EINPUT, "it has no diagram, and too many products for phase space");
    }
    /* Each choice of helicities has a row for each of the parent's states, so rho is diagonal. */
    int8_t(*helicities)[MAX_LEGS] = arena_alloc(&amp->memory, keys, sizeof *helicities);
    for (size_t key = 0; key < keys; key++) {
        helicities_weigh(helicities[amp->row_count], digits, amp, key, 1);
        amp->row_count += is_allowed(amp, helicities[amp->row_count]);
    }
    if (amp->row_count == 0) {
        amplitude_free(amp);
        return 0;
    }
    double *weights = arena_alloc(&amp->memory, amp->row_count, sizeof *weights);
    double sum = (double)amp->state_count / subprocess_symmetry_factor(&spec->process);
    for (size_t row = 0; row < amp->row_count; row++)
        weights[row] = sum / (double)amp->row_count;
    amp->row_weights = weights;
    amp->row_helicities = (const int8_t(*)[MAX_LEGS])helicities;
    amp->evaluate = evaluate;
    add_flow(amp);
    amp->bytes = sizeof *amp + amp->memory.bytes;
    *out = amp;
    return 0;
}
