/* The job's amplitudes and line shapes under changed parameters. Each is made when an event first
 * needs it, and checked then for changes that no weight can follow. */
#ifndef WEIGHT_VARIED_MODEL_H
#define WEIGHT_VARIED_MODEL_H

#include "card/weight_spec.h"
#include "weight/reweight.h"
#include "weight/weight.h"

typedef struct varied_model varied_model;

/* With no changes in `spec`, the nominal parameters. Borrows its arguments. Call
 * varied_model_free() whatever the result. */
int varied_model_create(varied_model **out, const weight_context *context, const weight_spec *spec,
                        rs_error *err);

/* Fills what is given of `point`, but for its reach, and *reach with what these parameters ask of
 * that. Returns 1, or 0 if they leave the production no diagram. Thread-safe. */
int varied_model_point(varied_model *v, const decayed_event *event, reweight_point *point,
                       double *reach, rs_error *err);

/* Accepts NULL. */
void varied_model_free(varied_model *v);

#endif
