#include "decay/shares.h"

#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "spin/spin_state.h"

enum {
    SMALL_SPACE = 256 /* states that fit on the stack */
};

/* The production's rows with the decays of its taus. The caller frees them. */
static double complex *analyse_taus(const decay_task *task, const helicity_set *helicities)
{
    const amplitude *amp = task->event.amplitude;
    spin_analyser analysers[MAX_PARENTS];
    for (size_t i = 0; i < task->input_tau_count; i++) {
        analysers[i] = task->analysers.items[i];
        for (int side = 0; helicities && side < 2; side++)
            if (!(helicities[task->parent_count + i] & helicity_bit(2 * side - 1)))
                analysers[i].factors[side] = 0;
    }
    double complex *rows = rs_alloc(amp->row_count * amp->state_count, sizeof *rows);
    memcpy(rows, task->amplitudes, amp->row_count * amp->state_count * sizeof *rows);
    analysers_apply((analyser_list){task->input_tau_count, analysers}, OF_PRODUCTION, amp, rows);
    return rows;
}

/* With `helicities` NULL, the whole contraction. */
static double contract(const decay_task *task, const helicity_set *helicities)
{
    const amplitude *amp = task->event.amplitude;
    spin_space space = spin_space_of(amp);
    double complex blocks[MAX_PARENTS][MAX_SPIN_STATES * MAX_SPIN_STATES];
    const double complex *densities[MAX_PARENTS] = {0};
    for (size_t k = 0; k < task->parent_count; k++) {
        size_t size = space.sizes[k];
        densities[k] = memcpy(blocks[k], task->parents[k].density, size * size * sizeof **blocks);
        if (helicities)
            spin_keep_block(blocks[k], size, helicities[k], helicities[k]);
    }
    double complex small[SMALL_SPACE];
    double complex *large =
        space.state_count > SMALL_SPACE ? rs_alloc(space.state_count, sizeof *large) : NULL;
    double complex *analysed = task->input_tau_count ? analyse_taus(task, helicities) : NULL;
    double value = spin_contract(amp, analysed ? analysed : task->amplitudes, densities,
                                 large ? large : small);
    free(analysed);
    free(large);
    return value;
}

double decay_polarised_share(const decay_task *task, const helicity_set *helicities)
{
    return contract(task, helicities) / contract(task, NULL);
}

double decay_spin_weight(const decay_task *task)
{
    const amplitude *amp = task->event.amplitude;
    spin_space space = spin_space_of(amp);
    double mean = 0;
    for (size_t row = 0; row < amp->row_count; row++)
        mean += amp->row_weights[row] *
                state_norm(task->amplitudes + row * amp->state_count, amp->state_count);
    for (size_t k = 0; k < task->parent_count; k++)
        mean *= spin_trace(task->parents[k].density, space.sizes[k]) / (double)space.sizes[k];
    return contract(task, NULL) / mean;
}
