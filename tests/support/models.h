/* Models for tests, in one line. Each fails the test if loading does. The models are cached, and
 * released when the program ends: do not free them. */
#ifndef TESTS_SUPPORT_MODELS_H
#define TESTS_SUPPORT_MODELS_H

#include "model/load.h"

/* "sm", "sm-no_b_mass", "heft"; a folder of tests/data/models; or the path of a UFO directory. Each
 * may end in -RESTRICTION. */
const model *test_model(const char *name);

/* With SLHA text that wins over the model's values: "Block mass\n 6 172.5\nDECAY 6 0\n". */
const model *test_model_with(const char *name, const char *slha);

const model *test_model_from(const char *name, const model_settings *settings);

/* By a name without a restriction. */
const model_tables *test_tables(const char *name);

/* The index of the particle, which must exist. */
int test_particle(const model *m, const char *name);

#endif
