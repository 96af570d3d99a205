/* The events of an NLO line have its Born legs, or one parton more. */
#ifndef PROCESS_REAL_EMISSION_H
#define PROCESS_REAL_EMISSION_H

#include "process/subprocess.h"

/* The Born line with one more parton, and one more power of the strong coupling. */
process real_emission(const process *born, const model *m, arena *memory);

#endif
