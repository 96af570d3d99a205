/* The alternative weight "toponium" (docs/toponium.md), after Fuks, Hagiwara, Ma and Zheng,
 * arXiv:2411.18962. */
#ifndef WEIGHT_TOPONIUM_TOPONIUM_H
#define WEIGHT_TOPONIUM_TOPONIUM_H

#include "weight/toponium/green.h"
#include "weight/weight.h"

typedef struct {
    job_setup *setup;
    const plan_species *species;
    coulomb_pair pair;
} toponium;

/* Once the models are final. Refuses a job that cannot have the weight. */
int toponium_prepare(toponium *self, const weight_context *context, double alpha_s, rs_error *err);

/* Relative to the event's weight. On any number of threads at once. */
int toponium_factor(const toponium *self, const decayed_event *event,
                    amplitude_workspace *workspace, double *factor, rs_error *err);

#endif
