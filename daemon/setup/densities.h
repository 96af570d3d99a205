/* Which parton densities a job uses: those that the client sent, or the built-in table. */
#ifndef SETUP_DENSITIES_H
#define SETUP_DENSITIES_H

#include "pdf/beams.h"
#include "setup/setup.h"

/* Fills setup->densities, and notes for the account which set serves. setup_read() calls it in the
 * mode that moves the incoming partons. */
int densities_load(job_setup *setup, const job_request *request, rs_error *err);

/* Adds "pdf" to the summary, if densities were loaded. */
void densities_summarise(const job_setup *setup, json_t *summary);

#endif
