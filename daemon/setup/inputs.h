/* What a request says before any model is loaded. Only read once the job is open. */
#ifndef SETUP_INPUTS_H
#define SETUP_INPUTS_H

#include "card/card.h"
#include "card/proc_card.h"
#include "event/banner.h"
#include "event/run_card.h"
#include "setup/request.h"

enum {
    PARTONIC_FRAME_ID = 6 /* legs 1 and 2 */
};

typedef struct {
    const char *name; /* of the event file */
    lhe_banner banner;
    proc_card proc_card;
    card card;
    bool has_card;        /* a file, or decay lines */
    bool process_given;   /* by the request */
    double bw_cut;        /* the card's, else the banner's */
    double banner_bw_cut; /* for "$" in the production */
    double beam_polarisation[2];
    bool states_polarisation[2]; /* else the events' helicities do */
    unsigned frame_id;
    arena memory;
} job_inputs;

/* Call inputs_free() whatever the result. */
int inputs_read(job_inputs *inputs, const job_request *request, rs_error *err);
void inputs_free(job_inputs *inputs);

#endif
