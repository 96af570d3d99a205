/* What happens to the weights and the cross sections, and which events are dropped. If the input's
 * weights average or sum to its cross section, so do the output's. */
#ifndef PLAN_NORMALISATION_H
#define PLAN_NORMALISATION_H

#include "plan/survey.h"

/* What becomes of the weight that the decay gives an event. */
typedef enum {
    SPIN_WEIGHT_NONE,    /* the decayer unweights the decays */
    SPIN_WEIGHT_WRITTEN, /* it is a factor on the event's weights */
    SPIN_WEIGHT_SIGN,    /* its size decides whether the event is kept, and its sign is written */
    /* It is not negative, and changes the event's rate: its mean enters the cross section. It
     * decides whether the event is kept or, with keep_all_events, is written. */
    SPIN_WEIGHT_RATE
} spin_weight_use;

typedef struct {
    const lhe_banner *banner; /* of the input */
    /* An event is written if its priority reaches its parent set's threshold. Its weights are
     * multiplied by the parent set's factor and by its process's. */
    struct {
        double threshold, factor;
    } sets[MAX_PARENT_SETS];
    double *process_factors; /* by banner_process_index() */
    bool is_uniform;         /* every event has the same factor */
    bool drops;
    bool drops_by_spin_weight; /* which is then written by its sign alone */
    double share_above;        /* of the rate weights, above the bound for that */
    bool weights_sum;          /* to the cross section, if it drops; else they average to it */
    uint64_t kept_count;       /* if it drops */

    lhe_process *processes; /* for <init> */
    double ratio;           /* of the cross sections, after over before */
    size_t step_count;      /* the factors of that ratio */
    struct {
        const char *name;
        double value, error; /* statistical; 0 for none */
    } steps[8];
} normalisation;

/* `surveyed` may be NULL if the parent sets have a common factor and `use` needs no survey;
 * otherwise the plan's parent sets are the survey's, in its order. `rate_name` names the mean of
 * SPIN_WEIGHT_RATE among the steps. The result lasts as long as the job. */
int normalisation_find(normalisation *out, const job_inputs *inputs, const decay_plan *plan,
                       const survey *surveyed, spin_weight_use use, const char *rate_name,
                       rs_error *err);

#endif
