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

void particle_set_digest(digest_builder *builder, particle_set set)
{
    digest_add(builder, set.particles, set.count * sizeof *set.particles);
}

void process_rules_digest(digest_builder *builder, const process_rules *rules)
{
    if (!rules) {
        digest_add_string(builder, "no rules");
        return;
    }
    int header[] = {rules->weight_limit, (int)rules->required_count, (int)rules->constraint_count};
    DIGEST_VALUE(builder, header);
    DIGEST_VALUE(builder, rules->loops);
    particle_set_digest(builder, rules->banned);
    particle_set_digest(builder, rules->banned_s);
    particle_set_digest(builder, rules->vetoed_pole);
    for (size_t i = 0; i < rules->required_count; i++)
        particle_set_digest(builder, rules->required[i]);
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *c = &rules->constraints[i];
        int fields[] = {c->order, (int)c->relation, c->value, c->squared};
        DIGEST_VALUE(builder, fields);
    }
}
