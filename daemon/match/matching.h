/* match/ finds the subprocess that an event belongs to, and which of its lines is which leg.
 * spectators.c sets aside the lines that are none; templates.c lists the subprocesses that the
 * process lines allow for its flavours; candidates.c assigns lines to legs; matching.c chooses
 * among those by the momenta. A kind of event is worked out, and its amplitude compiled, when first
 * met; later ones take no lock.
 */
#ifndef MATCH_MATCHING_H
#define MATCH_MATCHING_H

#include "match/spectators.h"

enum {
    MATCH_MAX_LINES = 64 /* of an event record */
};

typedef struct {
    const amplitude *amplitude; /* NULL if none was asked for, or none is needed */
    subprocess process;         /* in the production's model */
    amplitude_kind kind;
    uint8_t lines[MAX_LEGS]; /* the position in the record of each leg, from 0 */
    leg_set open, frame;
    size_t resonance_count; /* the record's status-2 lines */
    struct recorded_resonance {
        uint8_t line;
        leg_set legs;
    } resonances[MATCH_MAX_LINES];
    void *data; /* of matcher_settings.compile; released with free() */
} event_match;

typedef struct {
    size_t open_count; /* final particles with these codes are open legs */
    const int *open_pdgs;
    bool in_file_frame;  /* helicities are defined there, whatever frame_id says */
    bool averages_beams; /* over their helicities, whatever the events say */
    /* With no process line and no diagram: undo quark mixing, or give scalars no amplitude. */
    bool may_approximate;
    bool is_spare; /* the job may not need it, so its creation leaves no note */
    /* Optional: replaces the compiling of match->amplitude, given the spec that it would have.
     * Returns 1, 0 if there is no diagram, or an error. Threads may call it at once. */
    int (*compile)(event_match *match, const amplitude_spec *spec, void *context, rs_error *err);
    void *context;
} matcher_settings;

typedef struct matcher matcher;

/* After models_load_production(). Copies the models and the settings. */
int matcher_create(matcher **out, const job_models *models, const matcher_settings *settings,
                   rs_error *err);

/* Accepts NULL. */
void matcher_free(matcher *m);

/* The final lines that are no legs. */
line_set matcher_spectators(const matcher *m, const lhe_event *event);

/* Thread-safe. The match holds as long as the matcher. A message names the event. */
int matcher_find(matcher *m, const lhe_event *event, const event_match **match, production *legs,
                 rs_error *err);

#endif
