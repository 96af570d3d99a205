/* Deep copies of what a process line points to. */
#ifndef PROCESS_RULES_H
#define PROCESS_RULES_H

#include "base/arena.h"
#include "process/process.h"

/* Each replaces the pointers in its argument by pointers to copies in `memory`. */
void particle_set_own(particle_set *set, arena *memory);
void process_rules_own(process_rules *rules, arena *memory);

#endif
