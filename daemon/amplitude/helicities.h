/* How every engine numbers the choices of its legs' helicities. A choice is a key with a digit for
 * each leg. Open legs take the lowest digits, so a key is a state plus a multiple of state_count.
 */
#ifndef AMPLITUDE_HELICITIES_H
#define AMPLITUDE_HELICITIES_H

#include "amplitude/amplitude.h"

typedef struct {
    uint32_t stride;
    size_t count;
    int8_t helicities[5]; /* twice the helicity that each digit stands for */
} helicity_digit;

/* Twice the helicities that a particle has within `allowed`; returns their number. */
size_t leg_helicities(int8_t helicities[5], int spin, bool massless, helicity_set allowed);

/* Fills `digits` and amp->state_count. Returns the number of keys, or more than `most`. */
size_t helicities_number(helicity_digit digits[MAX_LEGS], amplitude *amp, size_t most);

/* Writes the closed legs' helicities in `key`. Returns `weight` times the averages over the beams'
 * colours and helicities. */
double helicities_weigh(int8_t helicities[MAX_LEGS], const helicity_digit digits[MAX_LEGS],
                        const amplitude *amp, size_t key, double weight);

#endif
