/* MadGraph's process syntax. In a test:
 *     process_parse(&line, labels_create(m, &memory), "p p > t t~, t > w+ b", &memory, NULL, &err)
 */
#ifndef PROCESS_PARSE_H
#define PROCESS_PARSE_H

#include "base/notes.h"
#include "process/labels.h"

enum {
    PROCESS_MAX_DEPTH = 8,  /* of decays within decays */
    PROCESS_MAX_DECAYS = 64 /* sub-decays of one step */
};

/* A production or decay line, without "generate" or "decay". A step that breaks charge for every
 * choice of flavours is refused. A sub-decay that matches no particle is dropped with a note;
 * `notes` may be NULL. Every weight_limit starts as PROCESS_NO_WEIGHT_LIMIT. */
int process_parse(process *out, const label_table *labels, const char *text, arena *memory,
                  note_list *notes, rs_error *err);

/* One step of such a line: "a b > x > c d / e QED=2 [QCD]". Leaves the text, decays and tag. */
int step_parse(process *out, const label_table *labels, const char *text, arena *memory,
               note_list *notes, rs_error *err);

/* Appends the line with every label expanded: "w+ > {e+ mu+} {ve vm vt}". */
void process_print(const process *line, const model *m, rs_buffer *out);

/* What stands between the braces of a polarisation tag: "0", "T", "L", "R", "+", "-", "+2", "0T".
 */
int helicity_parse(helicity_set *out, const char *tag, rs_error *err);

/* The helicities that a particle can have. */
helicity_set helicity_states(const model_particle *particle);

/* Appends a tag with its braces, or nothing for HELICITY_ANY. */
void helicity_print(helicity_set helicities, rs_buffer *out);

#endif
