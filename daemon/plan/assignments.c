/* Assigns channels to the parents of a parent set (MadSpin2 paper, App. A.1).
 *
 * A combination of channels is allowed if some "@n" group allows it. Within a group, n lines for n
 * identical parents give one line to each; any other number of lines are merged. Each allowed
 * combination occurs at its physical rate, once, however many groups or assignments allow it. To
 * that end a species' channels are cut into parts that no line tells apart, and each part is a
 * decay table. `require` cuts them further, and takes away the combinations that cannot meet it. */
#include <stdlib.h>

#include "base/interrupt.h"
#include "plan/steps.h"
#include "proto/support/alloc.h"

enum {
    MAX_COMBINATIONS = 1000000,
    ALL_GROUPS = -1
};

typedef struct {
    const plan_table *table;
    size_t channel; /* one of its own */
    double ratio, narrow_ratio;
} part;

/* What one group allows the parents of one species. */
typedef struct {
    size_t count; /* 1, or one for each parent */
    const bool *allows[MAX_PARENTS];
} offer;

/* The parents of one species. */
typedef struct {
    const plan_species *species;
    size_t first, count;
    offer *offers;              /* of each group */
    channel_flavours *flavours; /* of each channel */
    size_t part_count;
    part *parts;
} family;

typedef struct {
    decay_plan *plan;
    parent_set *set;
    size_t family_count, group_count;
    family families[MAX_PARENTS];
    int *groups;
    size_t chosen[MAX_PARENTS]; /* the part of each parent */
    RS_ARRAY(channel_assignment) assignments;
    double narrow_ratio, inclusive_ratio;
    bool overlaps;
    long budget;
} assigner;

static void find_families(assigner *d)
{
    for (size_t i = 0; i < d->set->parent_count; i++) {
        const plan_species *species = &d->plan->species[(d->set->key >> 8 * i & 0xff) - 1];
        if (i == 0 || d->families[d->family_count - 1].species != species)
            d->families[d->family_count++] = (family){.species = species, .first = i};
        d->families[d->family_count - 1].count++;
    }
}

static bool in_group(const plan_line *line, int group)
{
    return group == ALL_GROUPS || line->source->line.tag < 0 || line->source->line.tag == group;
}

static size_t lines_in_group(const plan_species *species, int group)
{
    size_t count = 0;
    for (size_t i = 0; i < species->line_count; i++)
        count += in_group(&species->lines[i], group);
    return count;
}

static bool groups_are_complete(const assigner *d)
{
    for (size_t g = 0; g < d->group_count; g++) {
        for (size_t f = 0; f < d->family_count; f++) {
            const plan_species *species = d->families[f].species;
            if (lines_in_group(species, d->groups[g]) > 0)
                continue;
            job_warn(d->plan->notes, "the group @%d has no line for %s, so all @ tags are ignored",
                     d->groups[g], d->plan->models.decay.model->particles[species->particle].name);
            return false;
        }
    }
    return true;
}

static void find_groups(assigner *d)
{
    d->groups =
        arena_alloc(&d->plan->memory,
                    d->plan->models.decay_count + d->plan->models.tau_line_count + 1, sizeof(int));
    for (size_t f = 0; f < d->family_count; f++) {
        const plan_species *species = d->families[f].species;
        for (size_t i = 0; i < species->line_count; i++) {
            int tag = species->lines[i].source->line.tag;
            size_t g = 0;
            while (g < d->group_count && d->groups[g] != tag)
                g++;
            if (tag >= 0 && g == d->group_count)
                d->groups[d->group_count++] = tag;
        }
    }
    if (d->group_count == 0 || !groups_are_complete(d)) {
        d->group_count = 1;
        d->groups[0] = ALL_GROUPS;
    }
}

static offer make_offer(assigner *d, const family *f, int group)
{
    const plan_species *species = f->species;
    size_t size = species->channel_count;
    bool one_each = f->count > 1 && lines_in_group(species, group) == f->count;
    bool *merged = arena_alloc(&d->plan->memory, size, sizeof *merged);
    offer result = {0};
    for (size_t i = 0; i < species->line_count; i++) {
        const bool *allows = species->lines[i].allows;
        if (!in_group(&species->lines[i], group))
            continue;
        bool repeats = false;
        for (size_t k = 0; k < result.count; k++)
            repeats |= memcmp(result.allows[k], allows, size) == 0;
        for (size_t c = 0; c < size; c++) {
            d->overlaps |= merged[c] && allows[c] && !repeats;
            merged[c] |= allows[c];
        }
        if (one_each)
            result.allows[result.count++] = allows;
    }
    return one_each ? result : (offer){1, {merged}};
}

static bool offered_alike(const assigner *d, const family *f, size_t a, size_t b)
{
    for (size_t g = 0; g < d->group_count; g++)
        for (size_t i = 0; i < f->offers[g].count; i++)
            if (f->offers[g].allows[i][a] != f->offers[g].allows[i][b])
                return false;
    return true;
}

/* A decay table cannot mix the signs that interference terms may have. */
static bool same_part(const assigner *d, const family *f, size_t a, size_t b)
{
    const plan_channel *channels = f->species->channels;
    return (channels[a].branching_ratio < 0) == (channels[b].branching_ratio < 0) &&
           offered_alike(d, f, a, b) && channel_flavours_equal(&f->flavours[a], &f->flavours[b]);
}

static part make_part(assigner *d, const family *f, size_t first, bool *taken)
{
    decay_plan *plan = d->plan;
    const plan_species *species = f->species;
    size_t count = 0;
    for (size_t c = first; c < species->channel_count; c++)
        count += same_part(d, f, first, c);
    plan_table *table = arena_alloc(&plan->memory, 1, sizeof *table);
    size_t *numbers = arena_alloc(&plan->memory, count, sizeof *numbers);
    double *scales = arena_alloc(&plan->memory, count, sizeof *scales);
    bool *decays_higgs = arena_alloc(&plan->memory, count, sizeof *decays_higgs);
    *table = (plan_table){.numbers = numbers, .scales = scales, .decays_higgs = decays_higgs};
    table->channels = (const decay_channel **)arena_alloc(&plan->memory, count, sizeof(void *));

    part result = {.table = table, .channel = first};
    for (size_t c = first; c < species->channel_count; c++) {
        if (!same_part(d, f, first, c))
            continue;
        taken[c] = true;
        result.ratio += species->channels[c].branching_ratio;
        result.narrow_ratio += species->channels[c].narrow_ratio;
        table->tau_modes |= (tau_mode_set)species->is_tau << species->channels[c].tau_mode;
        decays_higgs[table->count] = species->channels[c].higgs_count > 0;
        scales[table->count] = species->channels[c].scale;
        numbers[table->count] = species->first_number + c;
        table->channels[table->count++] = species->channels[c].channel;
    }
    table->flavours = f->flavours[first];
    if (species->is_tau && plan->late.counts_taus)
        table->flavours.taus[table->flavours.tau_count++] =
            (late_decay){.pdg = species->pdg, .modes = table->tau_modes};
    if (!species->is_tau)
        table->table = decay_table_create(table->channels, scales, table->count);
    RS_PUSH(plan->tables, table);
    return result;
}

static void make_parts(assigner *d, family *f)
{
    arena *memory = &d->plan->memory;
    size_t size = f->species->channel_count;
    f->offers = arena_alloc(memory, d->group_count, sizeof *f->offers);
    for (size_t g = 0; g < d->group_count; g++)
        f->offers[g] = make_offer(d, f, d->groups[g]);
    f->flavours = rs_alloc(size + 1, sizeof *f->flavours);
    for (size_t c = 0; c < size; c++)
        f->flavours[c] = plan_channel_flavours(d->plan, &f->species->channels[c]);
    f->parts = arena_alloc(memory, size, sizeof *f->parts);
    bool *taken = arena_alloc(memory, size, sizeof *taken);
    for (size_t c = 0; c < size && !interrupt_is_due(); c++)
        if (!taken[c])
            f->parts[f->part_count++] = make_part(d, f, c, taken);
    free(f->flavours);
}

/* Whether the family's parents from `parent` on can each take a line that is not yet used. */
static bool can_take(assigner *d, const family *f, const offer *lines, size_t parent, unsigned used)
{
    if (parent == f->count)
        return true;
    if (--d->budget < 0)
        return false;
    size_t channel = f->parts[d->chosen[f->first + parent]].channel;
    if (lines->count == 1)
        return lines->allows[0][channel] && can_take(d, f, lines, parent + 1, 0);
    for (size_t i = 0; i < lines->count; i++)
        if (!(used >> i & 1) && lines->allows[i][channel] &&
            can_take(d, f, lines, parent + 1, used | 1U << i))
            return true;
    return false;
}

static bool is_allowed(assigner *d)
{
    size_t groups = 0;
    for (size_t g = 0; g < d->group_count; g++) {
        bool allows = true;
        for (size_t f = 0; allows && f < d->family_count; f++)
            allows = can_take(d, &d->families[f], &d->families[f].offers[g], 0, 0);
        groups += allows;
    }
    d->overlaps |= groups > 1;
    return groups > 0;
}

/* Its weight holds its branching ratio for now. */
static void add_assignment(assigner *d)
{
    channel_assignment assignment = {.weight = 1};
    double narrow_ratio = 1;
    for (const family *f = d->families; f < d->families + d->family_count; f++) {
        const size_t *chosen = &d->chosen[f->first];
        for (size_t i = 0, run = 0; i < f->count; i++) {
            run = i > 0 && chosen[i] == chosen[i - 1] ? run + 1 : 1;
            double orderings = (double)(i + 1) / (double)run; /* builds n! / prod m_c! */
            assignment.tables[f->first + i] = f->parts[chosen[i]].table;
            assignment.weight *= f->parts[chosen[i]].ratio * orderings;
            narrow_ratio *= f->parts[chosen[i]].narrow_ratio * orderings;
        }
    }
    d->inclusive_ratio += assignment.weight;
    double share = plan_assignment_share(d->plan, d->set, &assignment);
    d->budget -= d->plan->late.counts_taus || d->plan->late.higgs_ways.count ? 1000 : 0;
    if (share < 0)
        d->budget = -1;
    if (share <= 0)
        return;
    assignment.weight *= share;
    d->narrow_ratio += narrow_ratio * share;
    RS_PUSH(d->assignments, assignment);
}

/* Identical parents take parts in rising order, so each combination comes up once. */
static void choose_parts(assigner *d, const family *f, size_t parent)
{
    if (parent == d->set->parent_count) {
        d->budget -= 100;
        if (is_allowed(d))
            add_assignment(d);
        return;
    }
    if (parent == f->first + f->count)
        f++;
    size_t first = parent > f->first ? d->chosen[parent - 1] : 0;
    for (size_t i = first; i < f->part_count && d->budget >= 0 && !interrupt_is_due(); i++) {
        d->chosen[parent] = i;
        choose_parts(d, f, parent + 1);
    }
}

static void keep_assignments(assigner *d)
{
    parent_set *set = d->set;
    double sum = 0, size = 0;
    for (size_t i = 0; i < d->assignments.count; i++) {
        sum += d->assignments.items[i].weight;
        d->assignments.items[i].cumulative = size += fabs(d->assignments.items[i].weight);
    }
    for (size_t i = 0; i < d->assignments.count; i++) {
        d->assignments.items[i].cumulative /= size;
        d->assignments.items[i].weight = copysign(size, d->assignments.items[i].weight) / sum;
    }
    set->branching_ratio = sum;
    set->narrow_width = d->narrow_ratio / sum;
    set->assignment_count = d->assignments.count;
    set->assignments = arena_copy(&d->plan->memory, d->assignments.items, d->assignments.count,
                                  sizeof *d->assignments.items);
}

int plan_assign_channels(decay_plan *plan, parent_set *set, rs_error *err)
{
    assigner d = {.plan = plan, .set = set, .budget = 100L * MAX_COMBINATIONS};
    find_families(&d);
    find_groups(&d);
    for (size_t f = 0; f < d.family_count; f++)
        make_parts(&d, &d.families[f]);
    choose_parts(&d, d.families, 0);
    set->branching_ratio = 0;
    set->narrow_width = 1;
    set->inclusive_ratio = d.inclusive_ratio;
    if (d.assignments.count > 0)
        keep_assignments(&d);
    free(d.assignments.items);

    rs_buffer parents = {0};
    plan_print_parent_set(plan, set, &parents);
    int rc = 0;
    if (interrupt_is_due())
        rc = interrupt_check(err);
    else if (d.budget < 0)
        rc = rs_fail(err, RS_EINPUT, "the decay lines%s give %s too many combinations of channels",
                     plan->condition ? " and require" : "", rs_buffer_string(&parents));
    else if (!isnormal(d.assignments.count ? set->branching_ratio : set->inclusive_ratio))
        rc = rs_fail(err, RS_EINPUT,
                     "the branching ratio of %s is %g: a decay line that every event needs has no "
                     "open channel",
                     rs_buffer_string(&parents), set->branching_ratio);
    else if (d.overlaps)
        job_warn(plan->notes,
                 "the decay lines for %s overlap. Each final state is counted once, at its "
                 "physical rate; MadSpin counts it once for each way that the lines give it",
                 rs_buffer_string(&parents));
    rs_buffer_free(&parents);
    return rc;
}

const channel_assignment *plan_draw_assignment(const parent_set *set, random_stream *random)
{
    size_t low = 0, high = set->assignment_count - 1;
    double draw = high ? random_uniform(random) : 0;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (draw < set->assignments[middle].cumulative)
            high = middle;
        else
            low = middle + 1;
    }
    return &set->assignments[low];
}
