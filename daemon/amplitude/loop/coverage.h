/* What the loop engine leaves out, found before any number is computed. */
#ifndef AMPLITUDE_LOOP_COVERAGE_H
#define AMPLITUDE_LOOP_COVERAGE_H

#include "amplitude/loop/diagrams.h"

/* A Dirac fermion in the triplet or antitriplet. */
bool is_quark(const model *m, int particle);

/* Refuses the subprocess unless `list` holds all its one-loop QCD diagrams up to `weight_limit`,
 * and all can be evaluated. */
int check_coverage(const loop_diagram_list *list, const branch_table *f, int weight_limit,
                   rs_error *err);

#endif
