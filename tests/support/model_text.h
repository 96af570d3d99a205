/* UFO models written inside a test. */
#ifndef TESTS_SUPPORT_MODEL_TEXT_H
#define TESTS_SUPPORT_MODEL_TEXT_H

#include "model/load.h"

/* Files of the model "toy", each led by a line "@NAME". Required tables that are absent are empty.
 */
int model_text_parse(model_tables **out, rs_text files, rs_error *err);

/* Evaluates every coupling, structure, form factor and propagator. Returns the first refusal. */
int model_text_exercise(const model *m, rs_error *err);

#endif
