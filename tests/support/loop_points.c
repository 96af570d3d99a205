#include "support/loop_points.h"

#include <string.h>

#include "support/check.h"

int loop_try_line(amplitude **out, const model *m, const char *line, leg_set open, rs_error *err)
{
    arena memory = {0};
    amplitude_spec spec = tree_spec(m, line, &memory);
    process_rules rules = *spec.process.rules;
    rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT;
    rules.loops = strstr(line, "[QED]") ? LOOPS_ELECTROWEAK : LOOPS_UNSTATED;
    spec.process.rules = &rules;
    spec.open = open;
    spec.wants_flows = true;
    spec.veto_widths = 15;
    int rc = tree_compile(out, m, &spec, err);
    arena_free(&memory);
    return rc;
}

amplitude *loop_from_line(const model *m, const char *line, leg_set open)
{
    amplitude *amp;
    rs_error err;
    assert_ok(loop_try_line(&amp, m, line, open, &err), &err);
    assert_non_null(amp);
    return amp;
}

double loop_line_squared(const model *m, const char *line, const amplitude_points *points)
{
    amplitude *amp = loop_from_line(m, line, 0);
    double squared = tree_squared(amp, points, 0);
    amplitude_free(amp);
    return squared;
}

void loop_set_scattering(amplitude_points *points, size_t lane, double energy,
                         const double masses[2], double transverse_momentum)
{
    double first = (energy * energy + masses[0] * masses[0] - masses[1] * masses[1]) / (2 * energy);
    double along =
        sqrt(first * first - masses[0] * masses[0] - transverse_momentum * transverse_momentum);
    double x = 0.6 * transverse_momentum, y = 0.8 * transverse_momentum, beam = energy / 2;
    const vec4 momenta[] = {{beam, 0, 0, beam},
                            {beam, 0, 0, -beam},
                            {first, x, y, along},
                            {energy - first, -x, -y, -along}};
    for (size_t leg = 0; leg < 4; leg++)
        lane_vec4_set(&points->momenta[leg], lane, momenta[leg]);
    points->alpha_s[lane] = 0.118;
}

double loop_change_under_boost(const model *m, const char *line)
{
    amplitude *amp = loop_from_line(m, line, 0);
    amplitude_points points = tree_random_points(amp, 600, 3), moved = points;
    vec4 frame = {3, 1.5, -1, 1.2};
    for (size_t leg = 0; leg < MAX_LEGS; leg++)
        lane_vec4_set(&moved.momenta[leg], 0,
                      vec4_from_rest(tree_momentum(&points, leg), frame, vec4_mass(frame)));
    double change = tree_squared(amp, &moved, 0) / tree_squared(amp, &points, 0) - 1;
    amplitude_free(amp);
    return fabs(change);
}
