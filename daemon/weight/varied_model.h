/* The job's amplitudes and line shapes under changed parameters. Each is made when an event first
 * needs it, and checked then for changes that no weight can follow. */
#ifndef WEIGHT_VARIED_MODEL_H
#define WEIGHT_VARIED_MODEL_H

#include "card/weight_spec.h"
#include "weight/reweight.h"
#include "weight/weight.h"

typedef struct variant variant;

/* With no changes in `spec`, the nominal parameters. Borrows its arguments. Call variant_free()
 * whatever the result. */
int variant_create(variant **out, const observer_context *context, const weight_spec *spec,
                   rs_error *err);

/* Fills what is given of `point`, but for its reach, and *reach with what these parameters ask of
 * that. Returns 1, or 0 if they leave the production no diagram. Thread-safe. */
int variant_point(variant *v, const observed_event *event, reweight_point *point, double *reach,
                  rs_error *err);

/* Accepts NULL. */
void variant_free(variant *v);

#endif
