#include "process/rules.h"

void particle_set_own(particle_set *set, arena *memory)
{
    set->particles = arena_copy(memory, set->particles, set->count, sizeof *set->particles);
}

void process_rules_own(process_rules *rules, arena *memory)
{
    particle_set_own(&rules->banned, memory);
    particle_set_own(&rules->banned_s, memory);
    particle_set_own(&rules->vetoed_pole, memory);
    particle_set *required =
        arena_copy(memory, rules->required, rules->required_count, sizeof *required);
    for (size_t i = 0; i < rules->required_count; i++)
        particle_set_own(&required[i], memory);
    rules->required = required;
    rules->constraints =
        arena_copy(memory, rules->constraints, rules->constraint_count, sizeof *rules->constraints);
}
