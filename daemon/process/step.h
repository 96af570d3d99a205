/* One step of a process line, for parse.c: "a b > x > c d / e QED=2 [QCD]". */
#ifndef PROCESS_STEP_H
#define PROCESS_STEP_H

#include "process/parse.h"

/* Fills everything but the text, the decays and the tag. */
int step_parse(process *out, const label_table *labels, const char *text, arena *memory,
               note_list *notes, rs_error *err);

#endif
