/* The masses that parents have in the file, against those that their decays are made for. */
#ifndef JOB_DECAY_PARENT_MASSES_H
#define JOB_DECAY_PARENT_MASSES_H

#include "job/decay/stages.h"

/* An item's task keeps its masses if a parent lies outside its window, and is refused if that
 * parent's decays would then be wrong. */
int check_parent_masses(const decay_batch *batch, const batch_item *item, rs_error *err);

#endif
