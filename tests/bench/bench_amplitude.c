/* CPU time of tree amplitudes on one core: to compile, and for one point on each vector path.
 * With no arguments it runs the standard set; or give it MODEL 'PROCESS'. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/simd.h"
#include "proto/support/alloc.h"
#include "support/models.h"
#include "support/tree_points.h"

typedef struct {
    const char *model, *line;
    leg_set open;
    double targets[SIMD_PATHS]; /* in microseconds: half of CUDACPP's published times */
} bench_case;

static const bench_case standard_set[] = {
    {"sm", "g g > t t~", 0, {0, 0.58, 0.53}},
    {"sm", "g g > t t~ g", 0, {0, 3.7, 2.4}},
    {"sm", "g g > t t~ g g", 0, {0, 47, 25}},
    {"sm", "g g > t t~", 0xc, {0}},
    {"sm", "u u~ > t t~", 0xc, {0}},
    {"sm", "u u~ > z z", 0xc, {0}},
    {"sm", "g g > t t~ z", 0x1c, {0}},
    {"sm", "g g > t t~ t t~", 0x3c, {0}},
    {"sm", "u u~ > w+ w- w+ w-", 0x3c, {0}},
    {"sm", "t > b w+", 1, {0}},
    {"sm", "t > b e+ ve", 1, {0}},
    {"sm", "w+ > e+ ve", 1, {0}},
    {"sm", "h > e+ e- mu+ mu-", 1, {0}},
    {"heft", "g g > h g g", 0x4, {0}},
    {"sm", "g g > t t~, (t > w+ b, w+ > e+ ve), (t~ > w- b~, w- > e- ve~)", 0, {0}},
};

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e6 * (double)now.tv_sec + 1e-3 * (double)now.tv_nsec;
}

/* The best of several rounds. With no leg open it includes the sum over helicities and colours;
 * else it ends with the square root of the density matrix, which is what decays use. */
static double time_a_point(const amplitude *amp)
{
    amplitude_points points = tree_random_points(amp, 1500, 1);
    amplitude_workspace workspace = {0};
    double best = INFINITY;
    long repeats = 1;
    for (int rounds = 0; rounds < 7;) {
        double start = microseconds(), trace[LANES];
        for (long i = 0; i < repeats; i++) {
            amplitude_result result;
            amp->evaluate(amp, &points, LANES, &workspace, &result);
            if (!amp->spec.open)
                amplitude_trace(amp, &result, trace);
        }
        double elapsed = microseconds() - start;
        best = fmin(best, elapsed / (double)(repeats * LANES));
        if (elapsed < 3000)
            repeats *= 2;
        else
            rounds++;
    }
    amplitude_workspace_free(&workspace);
    return best;
}

/* Returns whether it met its targets. */
static bool run(const bench_case *each)
{
    const model *m = test_model(each->model);
    arena memory = {0};
    amplitude_spec spec = tree_spec(m, each->line, &memory);
    spec.open = each->open;
    spec.wants_flows = spec.process.incoming_count == 1;
    amplitude *amp;
    rs_error err = {.message = "no diagram"};
    double start = microseconds();
    bool met = tree_compile(&amp, m, &spec, &err) == 0 && amp;
    printf("%-30.30s %6zu %10.2f", each->line, amp ? amp->state_count : 0,
           1e-3 * (microseconds() - start));
    for (simd_path path = 0; amp && path < SIMD_PATHS && simd_is_supported(path); path++) {
        simd_activate(path);
        double time = time_a_point(amp), target = each->targets[path];
        printf(" %10.3f", time);
        printf(target > 0 ? " (%4.2g)" : "       ", target);
        met &= target == 0 || time <= target;
    }
    printf("%s\n", met ? "" : amp ? " over the target" : err.message);
    amplitude_free(amp);
    arena_free(&memory);
    return met;
}

int main(int argc, char **argv)
{
    printf("Tree amplitudes: microseconds a point (target)\n%-30s %6s %10s", "process", "states",
           "compile/ms");
    for (simd_path path = 0; path < SIMD_PATHS && simd_is_supported(path); path++)
        printf(" %10s       ", simd_name(path));
    printf("\n");
    if (argc == 3)
        return !run(&(bench_case){argv[1], argv[2], 0, {0}});
    for (size_t i = 0; i < RS_COUNT(standard_set); i++)
        run(&standard_set[i]);
    return 0;
}
