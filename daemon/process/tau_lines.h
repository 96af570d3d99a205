/* Decay lines that choose from the tau's table: "ta- > any", "ta- > pi- pi0 vt". */
#ifndef PROCESS_TAU_LINES_H
#define PROCESS_TAU_LINES_H

#include "process/labels.h"

/* If `text` is one step that decays a tau into "any" or into hadrons that the model lacks, makes
 * *out its line (see is_tau_line) and returns 1. Else returns 0, or an error. */
int tau_line_parse(process *out, const label_table *labels, const char *text, arena *memory,
                   rs_error *err);

/* The line "any" for the tau with this code. False if the model lacks it. */
bool tau_line_any(process *out, const model *m, int tau, arena *memory);

/* Whether the line or one of its sub-decays uses the table. */
bool tau_lines_occur(const process *line);

/* Hands to the table each decay of a tau into plain leptons, which the model would make otherwise.
 * Returns whether there was one. */
bool tau_lines_adopt_leptonic(process *line, const model *m, arena *memory);

/* Gives "any" to the final taus of each step that have no sub-decay. */
void tau_lines_complete(process *line, const model *m, arena *memory);

/* A class holds modes that no sub-decay tells apart. A line has a subprocess for each class of each
 * tau, so that lines which overlap share theirs. Classes start as {0}. */
void tau_classes_split(tau_classes *classes, const tau_mode_set modes[2]);
void tau_classes_split_by_line(tau_classes *classes, const process *line);
void tau_classes_give(const tau_classes *classes, process *line);

#endif
