/* A job's setup in the built-in Standard Model, from a process and a card, with no input file. */
#ifndef TESTS_SUPPORT_JOB_SETUP_H
#define TESTS_SUPPORT_JOB_SETUP_H

#include "setup/setup.h"

/* `lines` are process lines, or NULL. `slha` may be empty. Holds until the next call. */
job_setup *test_setup(const char *lines, const char *card_text, const char *slha);

#endif
