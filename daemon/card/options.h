/* The options of a card's "set" lines. docs/cards.md describes each. */
#ifndef CARD_OPTIONS_H
#define CARD_OPTIONS_H

#include <stdint.h>

#include "base/notes.h"
#include "process/process.h"
#include "proto/support/error.h"

typedef enum {
    SPINMODE_MADSPIN, /* also "full" */
    SPINMODE_PA,
    SPINMODE_ONSHELL,
    SPINMODE_NONE,
    SPINMODE_MADSPIN_V1,
    SPINMODE_ONSHELL_V1,
    SPINMODE_OFFSHELL
} card_spinmode;

typedef enum {
    UNWEIGHTING_SEQUENTIAL,
    UNWEIGHTING_JOINT,
    UNWEIGHTING_GLOBAL_RETRY
} card_unweighting;

typedef enum {
    DECAY_OUTPUT_AUTO,
    DECAY_OUTPUT_UNWEIGHTED,
    DECAY_OUTPUT_WEIGHTED
} card_decay_output;

typedef enum {
    INPUT_AUTO,
    INPUT_LHE,
    INPUT_HEPMC,
    INPUT_LHE_NO_BANNER
} card_input_format;

typedef enum {
    NEW_WGT_CROSS_SECTION,
    NEW_WGT_BR
} card_new_wgt;

typedef enum {
    DIAGRAMS_RESONANT,
    DIAGRAMS_ALL
} card_diagrams;

typedef enum {
    RATIOS_AUTO,
    RATIOS_BANNER,
    RATIOS_COMPUTED,
    RATIOS_MEASURED
} card_branching_ratios;

typedef enum {
    PT_CLUST_PARENT,
    PT_CLUST_SCALUP
} card_pt_clust;

typedef struct {
    size_t count;
    struct card_polarisation {
        const char *label; /* as weight ids spell it: "0", "T", "+", "-" */
        helicity_set helicities;
    } items[8];
} card_polarisations;

typedef struct {
    const char *name;  /* as weight ids spell it */
    unsigned frame_id; /* 0 for the rest frame of the parents together */
} card_frame;

typedef struct {
    const char *particle;  /* as written: resolve it with labels_resolve() */
    helicity_set sides[2]; /* equal or disjoint */
} card_interference;

typedef struct {
    int process_id;
    double value; /* pb */
} card_cross_section;

typedef struct {
    const char *name; /* in lower case */
    const char *text;
    double value; /* NaN if `text` is not a number */
} card_run_setting;

typedef struct {
    card_spinmode spinmode; /* onlyhelicity makes it SPINMODE_MADSPIN_V1 */
    double bw_cut;          /* negative: the banner's bwcutoff, else 15 */
    bool has_beampol;       /* if not, the banner's polbeam1 and polbeam2 */
    double beampol[2];      /* percent */
    unsigned frame_id;      /* bit n is leg n, from 1; 0: the banner's me_frame, else 6 */
    RS_ARRAY(card_interference) interferences;
    card_polarisations vector_weights, fermion_weights;

    card_decay_output decay_output;
    uint64_t seed; /* 0: draw one */
    card_unweighting unweighting;
    int spin_order[5]; /* values of 2s + 1; 0 ends it */
    bool density_keep_jacobian;
    bool density_debug, sequential_debug;
    double density_tolerance;

    const char *ms_dir; /* or NULL; the client acts on it */
    card_input_format input_format;
    bool fixed_order;
    RS_ARRAY(card_cross_section) cross_sections;
    card_new_wgt new_wgt;
    const char *run_card; /* a path or NULL; its content is the job's "named" file of that name */
    RS_ARRAY(card_run_setting) run_settings; /* "set run_card KEY VALUE", which win over the file */
    bool onlyhelicity;
    const char *global_order_coupling; /* or NULL; card_resolve() applies it */

    /* Respin's own. */
    bool narrow_width_normalisation; /* leave the Breit-Wigner windows out of the cross section */
    bool keep_all_events;            /* of a mixed sample, each weighted by its branching ratio */
    bool rescale_incoming;           /* a line shape for 2 > 1 */
    card_branching_ratios branching_ratios;
    bool lifetimes;
    bool decay_taus;
    card_pt_clust pt_clust; /* the matching scale of parents and products */
    card_diagrams diagrams;
    unsigned offshell_trials; /* 0: by the kind of event */
    unsigned require_trials;  /* 0: the default */
    const char *pdf;          /* the set to use, or NULL for the file's own; the client finds it */
    RS_ARRAY(card_frame) polarisation_frames;
    RS_ARRAY(const char *) alternatives; /* the text after each "set alternative_weight" */

    uint64_t given; /* a bit for each option that was set */
} card_options;

void options_init(card_options *options);

/* `value` is the rest of the line, maybe empty. `name` ignores case. */
int options_set(card_options *options, const char *name, const char *value, arena *memory,
                note_list *notes, rs_error *err);

/* After the last options_set(): refuses what cannot go together, and notes and resets each option
 * that has no effect in the chosen mode. */
int options_finish(card_options *options, arena *memory, note_list *notes, rs_error *err);

bool options_is_given(const card_options *options, const char *name);

/* Whether the option belongs in the output's header: the events can depend on it. */
bool options_is_recorded(const char *name);

const char *spinmode_name(card_spinmode mode);
const char *unweighting_name(card_unweighting scheme);

#endif
