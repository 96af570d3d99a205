#include "support/tree_points.h"

#include "amplitude/tree/diagrams.h"
#include "base/random.h"
#include "process/parse.h"
#include "support/check.h"

amplitude_spec tree_spec(const model *m, const char *line, arena *memory)
{
    process *parsed = arena_alloc(memory, 1, sizeof *parsed);
    subprocess *subs;
    size_t count;
    rs_error err;
    assert_ok(process_parse(parsed, labels_create(m, memory), line, memory, NULL, &err), &err);
    diagrams_apply_default_orders(m, parsed, true);
    assert_ok(subprocess_expand(&subs, &count, m, parsed, NULL, NULL, memory, &err), &err);
    assert_int_equal(count, 1);
    return (amplitude_spec){.process = subs[0]};
}

amplitude *tree_from_spec(const model *m, const amplitude_spec *spec)
{
    amplitude *amp;
    rs_error err;
    assert_ok(tree_compile(&amp, m, spec, &err), &err);
    assert_non_null(amp);
    return amp;
}

amplitude *tree_from_line(const model *m, const char *line, leg_set open)
{
    arena memory = {0};
    amplitude_spec spec = tree_spec(m, line, &memory);
    spec.open = open;
    spec.wants_flows = true;
    amplitude *amp = tree_from_spec(m, &spec);
    arena_free(&memory);
    return amp;
}

static double mass_of(const amplitude *amp, int particle)
{
    return fabs(amp->model->particles[particle].mass);
}

/* The first of two bodies in the rest frame of their sum, along a direction. */
static vec4 two_body(double total, double first, double second, double cosine, double phi)
{
    double energy = (total * total + first * first - second * second) / (2 * total);
    double length = sqrt(energy * energy - first * first), sine = sqrt(1 - cosine * cosine);
    return (vec4){energy, length * sine * cos(phi), length * sine * sin(phi), length * cosine};
}

/* Sheds the products of a step from `parent` one at a time. */
static void fill_step(amplitude_points *points, size_t lane, const amplitude *amp, int step,
                      vec4 parent, double parent_mass, random_stream *random)
{
    subprocess_product products[MAX_LEGS];
    size_t count = subprocess_products(&amp->spec.process, step, products);
    for (size_t i = 0; i < count; i++) {
        double mass = mass_of(amp, products[i].particle), rest = 0;
        for (size_t later = i + 1; later < count; later++)
            rest += mass_of(amp, products[later].particle);
        if (i + 2 < count)
            rest += (parent_mass - mass - rest) * (0.5 + 0.4 * random_uniform(random));
        vec4 p = parent;
        if (i + 1 < count) {
            assert_true(parent_mass > mass + rest);
            double cosine = 1.9 * random_uniform(random) - 0.95;
            p = two_body(parent_mass, mass, rest, cosine, 2 * M_PI * random_uniform(random));
            p = vec4_from_rest(p, parent, parent_mass);
        }
        if (products[i].resonance >= 0)
            fill_step(points, lane, amp, products[i].resonance, p, mass, random);
        else
            lane_vec4_set(&points->momenta[__builtin_ctz(products[i].legs)], lane, p);
        parent = vec4_sub(parent, p);
        parent_mass = rest;
    }
}

amplitude_points tree_random_points(const amplitude *amp, double energy, uint64_t seed)
{
    const subprocess *sub = &amp->spec.process;
    amplitude_points points = {0};
    double first = mass_of(amp, sub->particles[0]), second = mass_of(amp, sub->particles[1]);
    vec4 total = {sub->incoming_count == 1 ? first : energy, 0, 0, 0};
    vec4 beam = sub->incoming_count == 1 ? total : two_body(energy, first, second, 1, 0);
    for (size_t lane = 0; lane < LANES; lane++) {
        random_stream random = random_open(seed, lane, RANDOM_TABLES);
        lane_vec4_set(&points.momenta[0], lane, beam);
        lane_vec4_set(&points.momenta[1], lane, vec4_sub(total, beam));
        fill_step(&points, lane, amp, -1, total, total.e, &random);
        points.alpha_s[lane] = amp->model->alpha_s;
    }
    return points;
}

double tree_squared(const amplitude *amp, const amplitude_points *points, size_t lane)
{
    amplitude_workspace workspace = {0};
    amplitude_result result;
    double trace[LANES];
    amp->evaluate(amp, points, lane + 1, &workspace, &result);
    amplitude_trace(amp, &result, trace);
    amplitude_workspace_free(&workspace);
    return trace[lane];
}

double tree_line_squared(const model *m, const char *line, const amplitude_points *points)
{
    amplitude *amp = tree_from_line(m, line, 0);
    double squared = tree_squared(amp, points, 0);
    amplitude_free(amp);
    return squared;
}

vec4 tree_momentum(const amplitude_points *points, size_t leg)
{
    return lane_vec4_get(&points->momenta[leg], 0);
}

double tree_dot(const amplitude_points *points, size_t first, size_t second)
{
    return vec4_dot(tree_momentum(points, first), tree_momentum(points, second));
}

amplitude_points tree_line_points(const model *m, const char *line, double energy)
{
    amplitude *amp = tree_from_line(m, line, 0);
    amplitude_points points = tree_random_points(amp, energy, 1);
    amplitude_free(amp);
    return points;
}

double tree_change_under_boost(const model *m, const char *line)
{
    amplitude *amp = tree_from_line(m, line, 0);
    amplitude_points points = tree_random_points(amp, 1200, 1);
    for (size_t leg = 0; leg < MAX_LEGS; leg++)
        lane_vec4_set(&points.momenta[leg], 1,
                      vec4_from_rest(tree_momentum(&points, leg), (vec4){4, 1, -2, 3}, M_SQRT2));
    double change = fabs(tree_squared(amp, &points, 1) / tree_squared(amp, &points, 0) - 1);
    amplitude_free(amp);
    return change;
}
