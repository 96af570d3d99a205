/* What a condition makes of an event whose flavours are known and whose momenta are not. */
#ifndef CONDITION_FLAVOURS_H
#define CONDITION_FLAVOURS_H

#include "base/random.h"
#include "condition/condition.h"

/* For each selection, how many particles have its flavours, up to its `enough`. Starts as {0}. */
typedef struct {
    uint8_t counts[MAX_SELECTIONS];
    bool is_open; /* further particles, of any kind, may come */
} flavour_counts;

void flavour_counts_add_particle(flavour_counts *multiplicity, const condition *c, int pdg);
void flavour_counts_add(flavour_counts *multiplicity, const condition *c,
                        const flavour_counts *more);

static inline bool flavour_counts_equal(const flavour_counts *a, const flavour_counts *b)
{
    return a->is_open == b->is_open && memcmp(a->counts, b->counts, sizeof a->counts) == 0;
}

/* False only if no momenta can meet the condition. For a condition that uses none and a
 * multiplicity that is not open, it is the verdict. */
bool condition_may_hold(const condition *c, const flavour_counts *multiplicity);

/* A decay whose channel is chosen once its mother's is made: that of a tau, by one of `modes`, or
 * with no modes that of a Higgs boson within a chain. */
typedef struct {
    int pdg;
    tau_mode_set modes;
    size_t way; /* that was drawn for a Higgs boson */
} late_decay;

/* What such decays can give. */
typedef struct {
    bool counts_taus; /* whether the condition counts any of their products */
    size_t counts[2]; /* for a tau- and a tau+ */
    struct tau_group {
        tau_mode_set modes; /* that the condition cannot tell apart */
        flavour_counts multiplicity;
    } groups[2][TAU_MODE_COUNT];
    RS_ARRAY(struct higgs_way {
        flavour_counts multiplicity;
        double share;
    })
    higgs_ways;
} late_outcomes;

void late_outcomes_of_taus(late_outcomes *out, const condition *c);

/* The probability that the decays let the condition hold, in an event whose other particles give
 * `others`. With `random` it draws one of the combinations that do so, by their rates, and narrows
 * each tau's modes to its group. Negative if there are too many outcomes to follow. */
double condition_share(const condition *c, const late_outcomes *late, const flavour_counts *others,
                       late_decay *decays, size_t count, random_stream *random);

#endif
