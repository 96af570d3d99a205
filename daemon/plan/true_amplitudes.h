/* The true amplitudes of one job, each compiled when an event first needs it. */
#ifndef PLAN_TRUE_AMPLITUDES_H
#define PLAN_TRUE_AMPLITUDES_H

#include "decay/offshell/offshell.h"
#include "setup/models.h"

typedef struct true_amplitudes true_amplitudes;

/* Borrows the cache and the notes of `models`. */
true_amplitudes *true_amplitudes_create(const job_models *models);

/* Before any search: lets later decays that are proportional to this one use its amplitudes. The
 * order of these calls decides which is used, and never that of the events. Returns whether the
 * decay depends on alpha_s. */
bool true_amplitudes_share(true_amplitudes *set, const amplitude *decay);

/* For offshell_settings.find, with the set as its context. The result lasts as long as the set. */
int true_amplitudes_find(void *context, const amplitude *produced, const amplitude *const *decays,
                         bool all_diagrams, const true_amplitude **out, rs_error *err);

/* Accepts NULL. */
void true_amplitudes_free(true_amplitudes *set);

#endif
