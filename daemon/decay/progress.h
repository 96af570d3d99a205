/* The decayer's working state, shared by its stages:
 *
 *   jacobian_bound.c, envelope.c, poles.c   bound how the production depends on the parents' masses
 *   draw.c       draws each parent's mass and decay, and tests the masses against the production
 *   orient.c     turns the decays as the spin correlations demand
 *   finish.c     evaluates the decays in the helicity frame and draws helicities
 *   products.c   writes the lines of the event record */
#ifndef DECAY_PROGRESS_H
#define DECAY_PROGRESS_H

#include "amplitude/batcher.h"
#include "base/arena.h"
#include "channel/decay_table.h"
#include "decay/decayer.h"
#include "kinematics/reshuffle.h"
#include "spin/spin_state.h"

typedef struct task_progress task_progress;

/* The production's rate with one parent at another mass, over that of the event. */
typedef struct {
    double mass, ratio;
    double pole_factor; /* the part of it that nearby poles may explain */
    double stretch;     /* the factor on the momenta */
} mass_probe;

/* A propagator of the production that the windows can bring near its pole. */
typedef struct {
    leg_set legs;
    double mass, half_width;
    double gap;            /* its invariant mass in the event, less `mass` */
    double largest_growth; /* of its square */
    /* How fast that mass follows each parent's, downwards and upwards, as the probes found. */
    double speeds[MAX_PARENTS][2];
} nearby_pole;

typedef struct {
    task_progress *owner;
    decayed_parent *result;
    const decay_table *table;
    random_stream random;
    double event_mass;

    mass_probe probes[2];                                 /* below and above */
    double envelope[MASS_BINS], pole_envelope[MASS_BINS]; /* their product bounds its ratio */
    double *tilts; /* by bin, its factor in the bound on the Jacobian; or NULL */
    double running_rates[MASS_BINS];

    /* The trial, which stays once it is accepted. */
    const decay_table_entry *entry;
    size_t bin;
    double mass, factor, threshold;
    double excess;                          /* its weight over its bound, or 1 */
    vec4 *at_rest;                          /* where its amplitude is evaluated */
    double complex vector[MAX_SPIN_STATES]; /* one row of that amplitude, drawn by its weight */
    double complex *rest_rows;              /* all of them, for the contraction check */
    rotation turn;                          /* takes the parent's axes to those of `at_rest` */

    /* In the helicity frame. */
    double complex *rows, *density;
    double *flow_weights;
    size_t row;
} parent_progress;

struct task_progress {
    decay_task *task;
    parent_progress *parents;
    spin_space space;
    bool draws_masses;
    bool reshuffles;     /* the final legs make room for them; else the incoming ones do */
    bool follows_masses; /* the production's amplitude is evaluated at them */
    bool weighs_masses;  /* and its rate decides on them */
    decay_counts counts;

    size_t pole_count;
    nearby_pole *poles;
    reshuffle_plan *plan;
    double energy, jacobian_bound;
    double soft_power; /* stretch^-power is tested with the Jacobian, and not with the rate */
    double excess;     /* by which the trial's masses passed their bounds, or 1 */
    vec4 *rest,
        *seen; /* of the trial: in the partonic rest frame, and as the amplitude sees them */
    double masses[MAX_LEGS];
    size_t missing;    /* parents with no accepted decay yet */
    double threshold;  /* that the trial's production rate must pass */
    double mass_bound; /* on that rate */
    double envelope_scale;
    size_t pilot_trials;  /* still to come: they only raise that scale */
    size_t rejections;    /* by that test, in a row */
    double highest_share; /* of the bound, among them */

    double event_trace, event_magnitude; /* at the event's own masses */
    double trace, magnitude;             /* of `amplitudes` */
    double complex *amplitudes, *state;  /* state: room for two */
    size_t row;
};

typedef struct {
    void **items;
    size_t count, capacity;
} work_list;

struct decayer {
    const decay_settings *settings;
    arena memory;
    amplitude_workspace workspace;
    batcher productions, decays;
    work_list to_draw; /* parents */
    work_list to_test; /* tasks whose parents all have a decay */
    work_list to_turn; /* tasks whose masses are accepted */
    const task_progress *first_failed;
    const char *failure;
};

void work_push(work_list *list, void *item);

/* Ends the task; `cause` is a constant. Later tasks are then given up too. */
void progress_fail(decayer *engine, task_progress *progress, const char *cause);

static inline bool progress_is_abandoned(const decayer *engine, const task_progress *progress)
{
    return engine->first_failed && progress >= engine->first_failed;
}

/* Queues the production at `progress->rest`. */
void progress_queue_production(decayer *engine, task_progress *progress, void *owner);

/* Counts one evaluation, and returns whether it has a result. */
bool progress_count(task_progress *progress, const evaluation *values, size_t lane);

void progress_keep_production(decayer *engine, task_progress *progress, const evaluation *values,
                              size_t lane);

double parent_lowest_mass(const parent_progress *parent);
double lowest_probe_mass(const parent_progress *parent);

/* Returns whether masses near the poles fit the event. */
bool jacobian_bound_find(decayer *engine, task_progress *progress);
double jacobian_bound_of_trial(const task_progress *progress);

/* Sets `soft_power`, to `power` at most, and bounds the Jacobian times soft_factor(). */
void jacobian_bound_soften(decayer *engine, task_progress *progress, double power);

static inline double soft_factor(const task_progress *progress, double stretch)
{
    return progress->soft_power > 0 && stretch > 0 ? pow(stretch, -progress->soft_power) : 1;
}

static inline double soft_factor_at(const task_progress *progress, const vec4 *momenta)
{
    return progress->soft_power > 0
               ? soft_factor(progress, reshuffle_stretch(progress->plan, momenta))
               : 1;
}

void envelope_probe(decayer *engine, task_progress *tasks, size_t count);
void envelope_build(decayer *engine, task_progress *progress);

/* Leaves the production's rate out of the weight of this event's masses. */
void envelope_give_up(task_progress *progress);

/* By how much the nearby poles can raise the rate at the trial's momenta; zero if one bars them. */
double poles_factor_of_trial(const task_progress *progress);
double poles_factor_of_shift(const task_progress *progress, const parent_progress *parent,
                             double shift);
void poles_find(decayer *engine, task_progress *progress);
void poles_measure_speeds(task_progress *progress, const parent_progress *parent, double shift);
bool poles_include_stable(const task_progress *progress);

/* Runs until every task has accepted masses, decays and orientations, or one has failed. */
void draw_all(decayer *engine, task_progress *tasks, size_t count);

/* Returns false if the scheme rejects the whole trial. */
bool orient_decays(const decay_settings *settings, task_progress *progress);

void finish_all(decayer *engine, task_progress *tasks, size_t count);

/* `at_rest` are the decay's final momenta in the parent's rest frame, unturned. */
void products_write(arena *memory, parent_progress *parent, const vec4 *at_rest);

#endif
