/* What a particle's code says about it, in the PDG's numbering scheme, with no model at hand. */
#ifndef EVENT_PDG_H
#define EVENT_PDG_H

#include <stdbool.h>

/* Each returns false for a code whose meaning depends on the model. */
bool pdg_charge_in_thirds(int pdg, int *thirds);
bool pdg_colour(int pdg, int *colour); /* 1, 3, -3 or 8 */

#endif
