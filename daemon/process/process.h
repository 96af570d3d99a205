/* process/ is MadGraph's process language. A process is a line with its labels resolved, such as
 * "p p > t t~ / h QED=2, t > w+ b", and parse.h reads one from text. subprocess.h expands it into
 * choices of flavours, which chain.h cuts and joins. Particles are indices into the model. */
#ifndef PROCESS_PROCESS_H
#define PROCESS_PROCESS_H

#include <stdbool.h>
#include <stddef.h>

#include "tau/modes.h"

typedef struct {
    size_t count;
    const int *particles;
} particle_set;

/* A set of helicities: bit 4 + 2h stands for helicity h. */
typedef unsigned helicity_set;
enum {
    HELICITY_ANY = 0x1ff
};

static inline helicity_set helicity_bit(int twice_helicity)
{
    return 1U << (4 + twice_helicity);
}

typedef struct {
    particle_set choices;
    /* From a tag such as {L} or {T}. A tag sets the bits of every spin that it can apply to. */
    helicity_set helicities;
    bool optional; /* its label includes "_": the leg may be absent */
} process_leg;

typedef enum {
    ORDER_AT_MOST,
    ORDER_EXACTLY,
    ORDER_MORE_THAN
} order_relation;

enum {
    ORDER_WEIGHTED = -1,
    PROCESS_NO_WEIGHT_LIMIT = 1 << 30
};

typedef struct {
    int order; /* index into the model's orders, or ORDER_WEIGHTED */
    order_relation relation;
    int value;
    bool squared; /* NAME^2: applies to the product of two amplitudes */
} order_constraint;

/* Which loops a step is made of. */
enum {
    LOOPS_STRONG = 1,      /* [QCD]: of coloured particles */
    LOOPS_ELECTROWEAK = 2, /* [QED], or any order other than QCD */
    LOOPS_UNSTATED = 4,    /* no brackets: all that the model has counterterms for */
};

/* What a line says about the diagrams of one step: the production, or one decay. */
typedef struct {
    particle_set banned;      /* "/ x": never a propagator; holds the antiparticles too */
    particle_set banned_s;    /* "$$ x": never in an s-channel */
    particle_set vetoed_pole; /* "$ x": its s-channel propagator is zero near the pole */
    size_t required_count;    /* "> x y >": each set has a member in an s-channel */
    const particle_set *required;
    size_t constraint_count;
    const order_constraint *constraints;
    int weight_limit; /* on WEIGHTED, set by diagrams_apply_default_orders() */
    unsigned loops;   /* 0 for a tree; set by diagrams_use_loops() */
} process_rules;

typedef enum {
    PROCESS_TREE,
    PROCESS_BORN_ONLY, /* [LOonly] */
    PROCESS_NLO,       /* [QCD] and its kin: Born and real emission, or loops if no Born exists */
    PROCESS_LOOP_SQUARED, /* [noborn=QCD], [sqrvirt=QCD] */
    PROCESS_ISOTROPIC,    /* a decay with no diagram, whose rate a table gives */
} process_kind;

/* For a tau- and a tau+, the number of each mode's class: see tau_lines.h. */
typedef struct {
    uint8_t of[2][TAU_MODE_COUNT];
} tau_classes;

/* A decay of a tau by the tau's table. */
typedef struct {
    tau_mode_set modes[2]; /* of a tau- and of a tau+ */
    tau_classes classes;
} tau_line;

typedef struct process {
    const char *text;
    process_kind kind;
    bool zeroes_unset_orders; /* a line of aMC@NLO 3: see process_zero_unset_orders() */
    unsigned bracketed_loops; /* those that its brackets name */
    size_t incoming_count, leg_count;
    const process_leg *legs; /* incoming first */
    /* "x > any" has its parent as its only leg, and plan/inclusive.c spells it out. One that is
     * spelled out has lost this flag, and stands for all of its `decays`. */
    bool is_any;
    process_rules rules;
    size_t decay_count;
    struct process *decays; /* of its final particles */
    size_t tau_decay_count;
    tau_line *tau_decays; /* of its final taus */
    bool is_tau_line;     /* its only leg is a tau, and its only tau_decay is that tau's */
    int tag;              /* "@n", or -1 */
} process;

static inline bool process_has_any(const process *line)
{
    bool found = line->is_any;
    for (size_t i = 0; i < line->decay_count; i++)
        found = found || process_has_any(&line->decays[i]);
    return found;
}

#endif
