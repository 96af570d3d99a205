#include "plan/survey.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

const int survey_mass_pdgs[SURVEY_MASSES] = {5, 6, 15, 23, 24, 25};

/* A bin is the leading bits of a double: 4096 to an octave, from 2^-16 to 2^48. Only the pages that
 * are filled take memory. */
enum {
    DROPPED_BITS = 40,
    FIRST_BIN = (1023 - 16) << 12,
    BIN_COUNT = 64 << 12
};

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Bin 0 holds all that is smaller, and no threshold lies in it. */
static size_t bin_of(double lot)
{
    uint64_t bin = bits_of(lot) >> DROPPED_BITS;
    if (bin < FIRST_BIN)
        return 0;
    return bin - FIRST_BIN < BIN_COUNT ? bin - FIRST_BIN : BIN_COUNT - 1;
}

static double edge_of(size_t bin)
{
    uint64_t bits = (uint64_t)(bin + FIRST_BIN) << DROPPED_BITS;
    double edge;
    memcpy(&edge, &bits, sizeof edge);
    return edge;
}

double survey_threshold(double value)
{
    size_t bin = bin_of(value);
    return edge_of(bin + (bin == 0 || edge_of(bin) < value));
}

survey_sum survey_kept(const survey_class *class, double threshold)
{
    survey_sum kept = {0};
    for (size_t bin = bin_of(threshold); bin <= class->top_bin && edge_of(bin) >= threshold;
         bin++) {
        kept.count += class->lots[bin].count;
        kept.weight += class->lots[bin].weight;
    }
    return kept;
}

size_t banner_process_index(const lhe_banner *banner, int id)
{
    size_t i = 0;
    while (i < banner->process_count && banner->processes[i].id != id)
        i++;
    /* Generators with one process do not always number their events to match. */
    return banner->process_count == 1 ? 0 : i;
}

static survey_class *class_of(survey *s, const decay_plan *plan, const survey_record *record)
{
    class_key key = class_key_of(record->species, record->copies, record->parent_count);
    for (size_t i = 0; i < s->class_count; i++)
        if (s->classes[i].key == key)
            return &s->classes[i];
    if (s->class_count == PLAN_MAX_CLASSES)
        return NULL;
    survey_class *class = &s->classes[s->class_count++];
    class->key = key;
    class->parent_count = record->parent_count;
    for (size_t i = 0; i < record->parent_count; i++)
        class->pdgs[i] = plan->species[record->species[i]].pdg;
    memcpy(class->copies, record->copies, sizeof class->copies);
    class->process_weights = rs_alloc(plan->setup->banner.process_count + 1, sizeof(double));
    class->lots = rs_alloc(BIN_COUNT, sizeof *class->lots);
    return class;
}

static void add_to(survey_sum *sum, double weight)
{
    sum->count++;
    sum->weight += weight;
}

void survey_add(survey *s, const decay_plan *plan, const survey_record *record)
{
    add_to(&s->all, record->weight);
    s->absolute_weight += fabs(record->weight);
    s->checksum = s->checksum * UINT64_C(0x9E3779B97F4A7C15) + record->checksum;
    s->has_signed |= record->is_signed;
    for (size_t i = 0; i < SURVEY_MASSES; i++) {
        double mass = record->masses[i];
        if (mass < 0)
            continue;
        s->masses[i].low = s->masses[i].seen ? fmin(s->masses[i].low, mass) : mass;
        s->masses[i].high = fmax(s->masses[i].high, mass);
        s->masses[i].seen = true;
    }

    survey_class *class = class_of(s, plan, record);
    if (!class) {
        s->has_too_many_classes = true;
        return;
    }
    add_to(&class->all, record->weight);
    class->lone_count += record->is_lone;
    class->largest_spin_weight = fmax(class->largest_spin_weight, fabs(record->spin_weight));
    class->process_weights[banner_process_index(&plan->setup->banner, record->process_id)] +=
        record->weight;
    size_t bin = bin_of(record->lot);
    add_to(&class->lots[bin], record->weight);
    if (bin > class->top_bin)
        class->top_bin = bin;
}

void survey_free(survey *s)
{
    for (size_t i = 0; i < s->class_count; i++) {
        free(s->classes[i].process_weights);
        free(s->classes[i].lots);
    }
}
