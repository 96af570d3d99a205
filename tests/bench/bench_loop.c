/* Time of a loop-induced density matrix, stability test and rescues included, on one core. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/simd.h"
#include "proto/support/alloc.h"
#include "support/loop_points.h"
#include "support/models.h"

enum {
    LARGEST_DENSITY = 9 * 9
};

static const struct {
    const char *model, *line;
    leg_set open;
    size_t batches;
} cases[] = {
    {"loop_sm", "g g > z z", 12, 500},
    {"loop_sm", "g g > w+ w-", 12, 500},
    {"loop_sm-no_b_mass", "g g > w+ w-", 12, 200},
    {"loop_sm", "g g > z g", 4, 300},
    {"loop_sm", "g g > h g", 4, 500},
    {"loop_sm", "g g > z h", 12, 500},
    {"loop_sm", "g g > h h", 12, 500},
    {"loop_sm", "g g > h g g", 4, 40},
    {"loop_sm", "g g > z z g", 12, 30},
    {"loop_sm", "h > g g", 1, 2000},
    {"loop_sm", "h > a a", 1, 2000},
};

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(void)
{
    printf("%s path; energies from 300 to 1000 GeV\n", simd_name(simd_active()));
    printf("%-18s %-12s %11s %11s %8s %5s\n", "model", "process", "compile/ms", "us a point",
           "rescued", "lost");
    amplitude_workspace workspace = {0};
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        const model *m = test_model(cases[i].model);
        double start = cpu_seconds();
        amplitude *amp = loop_from_line(m, cases[i].line, cases[i].open);
        double compiling = cpu_seconds() - start, running = 0;
        int rescued = 0, lost = 0;
        for (size_t batch = 0; batch < cases[i].batches; batch++) {
            double energy = 300 + 700 * (double)batch / (double)cases[i].batches;
            amplitude_points points = tree_random_points(amp, energy, batch);
            amplitude_result result;
            double complex rho[LARGEST_DENSITY];
            start = cpu_seconds();
            amp->evaluate(amp, &points, LANES, &workspace, &result);
            for (size_t lane = 0; lane < LANES; lane++)
                amplitude_density(amp, &result, lane, rho);
            running += cpu_seconds() - start;
            rescued += __builtin_popcount(result.rescued);
            lost += __builtin_popcount(result.lost);
        }
        double count = (double)(cases[i].batches * LANES);
        printf("%-18s %-12s %11.2f %11.1f %7.2f%% %5d\n", cases[i].model, cases[i].line,
               1e3 * compiling, 1e6 * running / count, 100 * rescued / count, lost);
        amplitude_free(amp);
    }
    amplitude_workspace_free(&workspace);
    return EXIT_SUCCESS;
}
