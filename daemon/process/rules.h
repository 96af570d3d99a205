/* Deep copies and keys of what a process line points to. */
#ifndef PROCESS_RULES_H
#define PROCESS_RULES_H

#include "base/arena.h"
#include "base/digest.h"
#include "process/process.h"

/* Each replaces the pointers in its argument by pointers to copies in `memory`. */
void particle_set_own(particle_set *set, arena *memory);
void process_rules_own(process_rules *rules, arena *memory);

/* Each adds its argument to a key. `rules` may be NULL. */
void particle_set_digest(digest_builder *builder, particle_set set);
void process_rules_digest(digest_builder *builder, const process_rules *rules);

#endif
