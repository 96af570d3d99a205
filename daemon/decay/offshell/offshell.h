/* spinmode offshell (docs/off-shell.md). An event's weight is multiplied by the integral of w over
 * its masses and decays. A few weighted trials estimate that integral, and one of them is chosen in
 * proportion to its weight: the chosen decay with the mean weight is unbiased for any number of
 * trials, and needs no bound. Trials follow the paper's contraction, so their weights are even. */
#ifndef DECAY_OFFSHELL_OFFSHELL_H
#define DECAY_OFFSHELL_OFFSHELL_H

#include "decay/offshell/true_amplitude.h"
#include "pdf/beams.h"

typedef struct {
    bool all_diagrams;
    bool has_shower;  /* see true_amplitude_trust() */
    bool weighs_only; /* a survey: tasks get their weight and their choice, and no decay */
    unsigned trials;  /* for each event; 0 lets its kind decide */
    double bw_cut;
    const pdf_beams *beams;
    /* `decays` has one amplitude for each parent. Thread-safe. */
    int (*find)(void *context, const amplitude *produced, const amplitude *const *decays,
                bool all_diagrams, const true_amplitude **out, rs_error *err);
    void *context;
} offshell_settings;

/* What the trials of an event decide. */
typedef struct {
    float weight; /* 0 if no trial fits: the task then gets no decay */
    uint16_t trial;
    bool moves_partons; /* sqrt(s) follows the masses */
} offshell_choice;

typedef struct {
    /* Given. */
    bool has_partons; /* the incoming legs come straight from the beams */
    int pdgs[2];
    double scale;
    bool is_chosen; /* a survey has found `choice` already */

    /* Found. */
    offshell_choice choice;
    double stretch; /* of the incoming partons' momenta */
} offshell_task;

/* Events. */
typedef struct {
    uint64_t fixed_energy; /* reshuffled at their own sqrt(s) */
    uint64_t stand_ins;    /* with a parton that the set has no density for */
    uint64_t radiating;    /* with a trust below 1 */
    uint64_t narrow_poles; /* with a pole in reach that is too narrow for trials to find */
} offshell_counts;

#endif
