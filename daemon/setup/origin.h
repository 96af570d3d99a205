/* What the header of a decayed file says about its decays: the <madspin> block, and the factor
 * that Respin gave the cross section. */
#ifndef SETUP_ORIGIN_H
#define SETUP_ORIGIN_H

#include "event/decays.h"
#include "setup/models.h"

#define ORIGIN_FACTOR_BLOCK "respin_decay_factor"
#define ORIGIN_REDECAY_BLOCK "respin_redecay"

typedef struct {
    size_t pass_count; /* <madspin> blocks; the rest describes the first */
    bool by_respin;
    /* Its lines and the options that shaped the decays, as a card. It names no file. */
    const char *commands;
    const char *model; /* of "import model", or NULL */
    bool has_cuts_file;
    double factor; /* 0 if it is not recorded */
} decay_origin;

int origin_read(decay_origin *out, const job_inputs *inputs, arena *memory, rs_error *err);

/* The parents of those lines, and the spin mode. */
int origin_find_parents(const decay_origin *origin, const job_models *models, pdg_list *parents,
                        card_spinmode *mode, rs_error *err);

/* The same of the models' own decay lines. */
pdg_list origin_parents_of_lines(const job_models *models);

/* All particles of the model that have a mass and a width, but the tau, which showers decay. */
pdg_list origin_resonances(const job_models *models);

/* Takes the decays of these species out of the process lines of `models`. If `taken` is not NULL,
 * it gets them. Lines that then give none of the species describe the final state alone: they are
 * dropped, unless the request gave them. */
typedef RS_ARRAY(card_decay) decay_line_list;
void origin_cut_lines(job_models *models, pdg_list species, decay_line_list *taken);

#endif
