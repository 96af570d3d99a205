/* Time of a loop-induced density matrix, stability test and rescues included, on one core.
 * `bench_loop MODEL LINE...` times other processes, and tests their Ward identities. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/simd.h"
#include "proto/support/alloc.h"
#include "support/loop_points.h"
#include "support/models.h"

enum {
    LARGEST_DENSITY = 9 * 9
};

#define PUBLIC_MODELS TEST_DATA "/../../../shared/wider/models/"

typedef struct {
    const char *model, *line;
    leg_set open;
    size_t batches;
} bench_case;

static const bench_case cases[] = {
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
    {PUBLIC_MODELS "SMEFTatNLO-currents", "g g > z z NP=2 QCD=2 QED=2", 12, 200},
    {PUBLIC_MODELS "SMEFTatNLO-dipoles", "g g > z z NP=2 QCD=2 QED=2", 12, 200},
    {PUBLIC_MODELS "SMEFTatNLO-higgs", "g g > h h NP=2 QCD=2 QED=2", 12, 200},
    {PUBLIC_MODELS "loop_qcd_qed_sm-stable", "a a > h h [QED]", 12, 50},
};

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool time_case(const bench_case *each, amplitude_workspace *workspace)
{
    const model *m = test_model(each->model);
    double start = cpu_seconds();
    amplitude *amp;
    rs_error err;
    int rc = loop_try_line(&amp, m, each->line, each->open, &err);
    if (!amp) {
        printf("%s\n", rc < 0 ? err.message : "no diagram");
        return false;
    }
    double compiling = cpu_seconds() - start, running = 0;
    double threshold = 0;
    for (size_t leg = 2; leg < amp->spec.process.leg_count; leg++)
        threshold += fabs(m->particles[amp->spec.process.particles[leg]].mass);
    int rescued = 0, lost = 0;
    for (size_t batch = 0; batch < each->batches; batch++) {
        double energy = fmax(300, 1.2 * threshold) + 700 * (double)batch / (double)each->batches;
        amplitude_points points = tree_random_points(amp, energy, batch);
        amplitude_result result;
        double complex rho[LARGEST_DENSITY];
        start = cpu_seconds();
        amp->evaluate(amp, &points, LANES, workspace, &result);
        for (size_t lane = 0; lane < LANES; lane++)
            amplitude_density(amp, &result, lane, rho);
        running += cpu_seconds() - start;
        rescued += __builtin_popcount(result.rescued);
        lost += __builtin_popcount(result.lost);
    }
    const char *slash = strrchr(each->model, '/');
    double count = (double)(each->batches * LANES);
    printf("%-18s %-28s %11.2f %11.1f %7.2f%% %5d\n", slash ? slash + 1 : each->model, each->line,
           1e3 * compiling, 1e6 * running / count, 100 * rescued / count, lost);
    if (amp->warning)
        printf("%s\n", amp->warning);
    amplitude_free(amp);
    return true;
}

int main(int argc, char **argv)
{
    printf("%s path; energies from 300 to 1000 GeV\n", simd_name(simd_active()));
    printf("%-18s %-28s %11s %11s %8s %5s\n", "model", "process", "compile/ms", "us a point",
           "rescued", "lost");
    amplitude_workspace workspace = {0};
    for (int i = 2; i < argc; i++) {
        if (time_case(&(bench_case){argv[1], argv[i], 0, 20}, &workspace))
            printf("change under a boost: %.1e\n",
                   loop_change_under_boost(test_model(argv[1]), argv[i]));
    }
    bool has_public_models = access(PUBLIC_MODELS, R_OK) == 0;
    for (size_t i = 0; i < RS_COUNT(cases) && argc < 3; i++)
        if (has_public_models || cases[i].model[0] != '/')
            time_case(&cases[i], &workspace);
    amplitude_workspace_free(&workspace);
    return EXIT_SUCCESS;
}
