/* Final lines that are no legs of the hard process, and the incoming partons that they leave. */
#ifndef MATCH_SPECTATORS_H
#define MATCH_SPECTATORS_H

#include "event/remnants.h"
#include "setup/models.h"
#include "spin/production.h"

/* What the model and the process lines say about beams. */
typedef struct {
    const model *model;
    bool has_lines;
    size_t photon_legs;       /* the most final photons that a line has */
    bool leptons_are_sources; /* the lines have incoming photons, and no incoming lepton */
} spectator_rules;

spectator_rules spectator_rules_of(const job_models *models);

typedef struct {
    line_set lines;   /* all of them */
    line_set emitted; /* those that take their momentum from an incoming line */
    line_set sources; /* incoming lines that go on, and lose only a photon: that is the leg */
} spectators;

spectators spectators_find(const spectator_rules *rules, const lhe_event *event);

/* Replaces the two incoming legs of `legs`, which are the record's `lines`, if they are not the
 * hard process's or are space-like. The new ones are on the shells of `masses`, keep their axis in
 * the hard process's rest frame, and add up to its final legs. Returns whether it did. */
bool spectators_reduce_incoming(production *legs, const spectators *found, const lhe_event *event,
                                const uint8_t lines[2], const double masses[2]);

#endif
