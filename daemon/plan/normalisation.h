/* What happens to the weights and the cross sections, and which events are dropped. If the input's
 * weights average or sum to its cross section, so do the output's. */
#ifndef PLAN_NORMALISATION_H
#define PLAN_NORMALISATION_H

#include "plan/survey.h"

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
    bool weights_sum;    /* to the cross section, if it drops; else they average to it */
    uint64_t kept_count; /* if it drops */

    lhe_process *processes; /* for <init> */
    double ratio;           /* of the cross sections, after over before */
    size_t step_count;      /* the factors of that ratio */
    struct {
        const char *name;
        double value;
    } steps[6];
} normalisation;

/* `surveyed` may be NULL if the parent sets have a common factor and `unweights_signs` is off;
 * otherwise the plan's parent sets are the survey's, in its order. With `unweights_signs` an
 * event's priority holds its spin weight, of which only the sign is then written. The result lasts
 * as long as the job. */
int normalisation_find(normalisation *out, const job_inputs *inputs, const decay_plan *plan,
                       const survey *surveyed, bool unweights_signs, rs_error *err);

#endif
