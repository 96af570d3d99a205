/* The masses that parents have in the file, against those that their decays are made for. */
#ifndef JOB_DECAY_PARENT_MASSES_H
#define JOB_DECAY_PARENT_MASSES_H

#include "job/decay/stages.h"

/* An item's task keeps its masses if a parent lies outside its window. It is refused if no decay
 * fits into that parent. */
int check_parent_masses(const decay_batch *batch, const batch_item *item, rs_error *err);

/* Warns of parents so far out that their decays are only roughly right, and refuses the job if they
 * are more than a line shape's tail. */
int judge_stretched_parents(const decay_job *self, const decay_totals *totals, rs_error *err);

#endif
