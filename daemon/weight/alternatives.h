/* Alternative weights (docs/weights.md). */
#ifndef WEIGHT_ALTERNATIVES_H
#define WEIGHT_ALTERNATIVES_H

#include "weight/weight.h"

typedef struct alternatives alternatives;

/* *out stays NULL if neither the card nor the request asks for any. Call alternatives_free()
 * whatever the result. */
int alternatives_open(alternatives **out, job_setup *setup, const job_request *request,
                      rs_error *err);

/* Refuses what cannot be right in this job, and gives the weights to declare. Borrows `context`. */
int alternatives_start(alternatives *a, const observer_context *context, lhe_weight_group *group,
                       rs_error *err);

size_t alternatives_count(const alternatives *a);

/* Fills factors[event][weight]. On failure *failed is the event at fault. Thread-safe. */
int alternatives_weigh(alternatives *a, amplitude_workspace *workspace,
                       const observed_event *events, size_t count, double *factors, size_t *failed,
                       rs_error *err);

/* Counts one event with its factors. In input order, one call at a time. */
void alternatives_count_event(alternatives *a, double weight, const double *factors);

/* Adds "alternative_weights", and warns of weights that say little. */
void alternatives_summarise(const alternatives *a, json_t *summary);

/* Accepts NULL. */
void alternatives_free(alternatives *a);

#endif
