/* The compiler of each kind of amplitude. A new kind is a value of amplitude_kind, a row of this
 * table, and a rule in store/process_lines.c for the lines that take it. */
#ifndef AMPLITUDE_KINDS_H
#define AMPLITUDE_KINDS_H

#include "amplitude/amplitude.h"

typedef struct {
    /* Sets *out to NULL, without failing, if the subprocess has no diagram. */
    int (*compile)(amplitude **out, const model *m, const amplitude_spec *spec, rs_error *err);
    subprocess_filter *exists; /* its context is the line, a `const process *` */
    /* Optional: refuses a line that asks for more than the compiler gives. */
    int (*check_line)(const model *m, const process *line, rs_error *err);
    const char *tables_name; /* opens the key of a channel's tables, on disk too */
} amplitude_compiler;

extern const amplitude_compiler amplitude_compilers[]; /* by amplitude_kind */

#endif
