/* A reader for each option whose value is more than a switch, for the table in options.c. */
#ifndef CARD_OPTION_READERS_H
#define CARD_OPTION_READERS_H

#include "card/options.h"

typedef struct {
    card_options *options;
    void *field;       /* the option's own, within them */
    const char *raw;   /* as written */
    const char *value; /* without its quotes */
    arena *memory;
    note_list *notes;
    rs_error *err;
} option_input;

typedef int option_reader(const option_input *in);

option_reader read_spinmode, read_diagrams, read_offshell_trials, read_require_trials, read_bw_cut,
    read_beampol, read_frame_id, read_interference, read_vector_weights, read_fermion_weights,
    read_decay_output, read_seed, read_unweighting, read_spin_order, read_density_tolerance,
    read_ms_dir, read_pdf, read_input_format, read_cross_section, read_new_wgt, read_pt_clust,
    read_branching_ratios, read_run_card, read_global_orders, read_polarisation_frames,
    read_alternative;

/* For options with no effect, whose values are checked all the same. */
option_reader read_identical_particles, read_any_number, read_any_switch, read_any_text;

#endif
