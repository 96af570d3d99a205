/* `respin density` on events whose chosen particles have decayed. */
#ifndef JOB_DENSITY_DECAYED_INPUT_H
#define JOB_DENSITY_DECAYED_INPUT_H

#include "match/matching.h"
#include "setup/origin.h"
#include "setup/setup.h"

typedef struct {
    bool are_named;      /* by the request; else the chosen particles are all unstable particles */
    bool follows_header; /* its <madspin> block names the parents */
    pdg_list undone;     /* the species whose decays are left out */
    matcher *production; /* for events without those decays */
} decayed_input;

/* Call decayed_input_close() whatever the result. */
int decayed_input_open(decayed_input *self, job_setup *setup, const matcher_settings *settings,
                       bool are_named, rs_error *err);
void decayed_input_close(decayed_input *self);

/* Returns 1 and fills `out` if the event's decays must be left out, 0 if not, or an error. */
int decayed_input_undo(const decayed_input *self, const lhe_event *event, undecayed_event *out,
                       rs_error *err);

#endif
