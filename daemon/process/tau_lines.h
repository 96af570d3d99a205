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

/* Numbers the classes of modes that no sub-decay tells apart. It starts as all 0. */
void tau_classes_split(uint8_t classes[TAU_MODE_COUNT], tau_mode_set modes);
void tau_classes_split_by_line(uint8_t classes[TAU_MODE_COUNT], const process *line);

/* A line has a subprocess for each class of each tau, so that lines which overlap share them. */
void tau_classes_give(const uint8_t classes[TAU_MODE_COUNT], process *line);

#endif
