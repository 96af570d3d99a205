/* Undoes the reshuffling of a production. */
#ifndef SPIN_AT_POLES_H
#define SPIN_AT_POLES_H

#include "spin/production.h"

/* Gives the final legs these masses at fixed total momentum, keeping those of the resonances.
 * Reshufflings form a group, so this is the event from which the decayer started. Returns false,
 * and changes nothing, if the masses do not fit or there is only one final leg. */
bool production_move_to_masses(production *event, const double *masses);

#endif
