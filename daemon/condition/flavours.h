/* What a condition makes of an event whose flavours are known and whose momenta are not. */
#ifndef CONDITION_FLAVOURS_H
#define CONDITION_FLAVOURS_H

#include "base/random.h"
#include "condition/condition.h"

/* For each selection, how many particles have its flavours, up to its `enough`. Starts as {0}. */
typedef struct {
    uint8_t counts[MAX_SELECTIONS];
    bool is_open; /* further particles, of any kind, may come */
} flavour_tally;

void tally_add_particle(flavour_tally *tally, const condition *c, int pdg);
void tally_add(flavour_tally *tally, const condition *c, const flavour_tally *more);

static inline bool tally_equals(const flavour_tally *a, const flavour_tally *b)
{
    return a->is_open == b->is_open && memcmp(a->counts, b->counts, sizeof a->counts) == 0;
}

/* False only if no momenta can meet the condition. For a condition that uses none and a tally that
 * is not open, it is the verdict. */
bool condition_may_hold(const condition *c, const flavour_tally *tally);

/* The tau's modes, in groups that the condition cannot tell apart. */
typedef struct {
    bool are_counted; /* whether any product is */
    size_t counts[2]; /* for a tau- and a tau+ */
    struct tau_group {
        tau_mode_set modes;
        flavour_tally tally;
    } groups[2][TAU_MODE_COUNT];
} tau_groups;

void tau_groups_find(tau_groups *out, const condition *c);

/* A tau that is yet to decay by one of these modes. */
typedef struct {
    int pdg;
    tau_mode_set modes;
} pending_tau;

/* The probability that the taus' modes let the condition hold, in an event whose other particles
 * give `others`. With `random` it narrows each tau's modes to one group, drawn among the
 * combinations that do so at their rates. Negative if there are too many outcomes to follow. */
double condition_share(const condition *c, const tau_groups *groups, const flavour_tally *others,
                       pending_tau *taus, size_t count, random_stream *random);

#endif
