/* The MadGraph commands that made a sample: the <MG5ProcCard> block of its banner. */
#ifndef CARD_PROC_CARD_H
#define CARD_PROC_CARD_H

#include "process/parse.h"

typedef struct {
    const char *model;     /* of the last "import model", restriction included; "sm" by default */
    bool keep_model_names; /* -modelname */
    bool complex_mass_scheme;
    bool is_before_version_3;         /* of MadGraph; for the caller to set */
    RS_ARRAY(const char *) unapplied; /* commands that change the model in ways not followed */
    RS_ARRAY(const char *) processes; /* the last "generate" and each later "add process" */

    /* For proc_card_resolve(). */
    int unset_couplings;
    RS_ARRAY(struct proc_card_step) steps;
} proc_card;

/* Needs no model. Empty text gives "sm" and no process. */
int proc_card_read(proc_card *out, rs_text text, arena *memory, rs_error *err);

/* Replaces the processes, as --process does. ";" separates several. */
void proc_card_set_processes(proc_card *card, const char *text, arena *memory);

/* The built-in labels and the banner's. A definition that the model cannot meet is an error only
 * where the label is used, so this serves a decay model that differs from the banner's too. */
label_table *proc_card_labels(const proc_card *card, const model *m, arena *memory);

/* Parses the card->processes.count processes, each with the labels in force at its line. */
int proc_card_resolve(process **out, const proc_card *card, const model *m, arena *memory,
                      note_list *notes, rs_error *err);

#endif
