/* How likely a finished event is under some parameters. The ratio between two sets of them is an
 * alternative weight; docs/weights.md derives it. */
#ifndef WEIGHT_REWEIGHT_H
#define WEIGHT_REWEIGHT_H

#include "decay/decayer.h"
#include "kinematics/breit_wigner.h"

/* A parent's line shape before the production bends it. */
typedef struct {
    mass_window window;
    double rates[MASS_BINS + 1]; /* Z(m) of its channels together, at the window's edges */
} line_profile;

/* Channels that are NULL or closed are left out. Returns the sum of their widths, each
 * times its scale. */
double line_profile_make(line_profile *profile, const model_particle *parent,
                         const decay_channel *const *channels, const double *scales, size_t count,
                         const channel_settings *settings);

typedef struct {
    const amplitude *amplitude; /* of the channel that was drawn; NULL if it has no diagram */
    const line_profile *profile;
    double mass_shift; /* of the parent in the production's amplitude, from the nominal mass */
    double rescaling;  /* of that channel's rate by tables, from the nominal one */
} reweight_parent;

typedef struct {
    /* Given. */
    const decay_task *task;
    const production *input; /* before the decay */
    uint64_t index;
    bool is_whole, lacks_windows; /* as in weight_context */
    double reach;                 /* how far above their poles the parents often get, summed */
    const amplitude *production;  /* NULL if the event has none */
    reweight_parent parents[MAX_PARENTS];

    /* Found, each up to a factor that does not depend on the parameters. */
    double production_rate;   /* of the input event, with its parents at their poles */
    double decay_rate;        /* of these decays given that event, branching ratios included */
    double uncorrelated_rate; /* the same with isotropic decays */
    bool lost;                /* a loop amplitude had no result */

    /* Private: Tr rho of the input and at the masses drawn. abs: negative rows count as positive.
     */
    double abs_event_rate, drawn_rate, abs_drawn_rate;
} reweight_point;

/* The settings are those that the events were made with. */
void reweight_evaluate(reweight_point *points, size_t count, const channel_settings *channels,
                       const decay_settings *decays, amplitude_workspace *workspace);

#endif
