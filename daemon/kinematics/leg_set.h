/* Sets of a subprocess's legs. */
#ifndef KINEMATICS_LEG_SET_H
#define KINEMATICS_LEG_SET_H

#include <stddef.h>
#include <stdint.h>

#include "kinematics/vec4.h"

enum {
    MAX_LEGS = 16
};

/* Bit n stands for leg n, from 0. */
typedef uint32_t leg_set;

static inline vec4 sum_of_legs(const vec4 *momenta, leg_set legs)
{
    vec4 sum = {0};
    for (; legs; legs &= legs - 1)
        sum = vec4_add(sum, momenta[__builtin_ctz(legs)]);
    return sum;
}

/* Legs `first` up to, but not including, `end`. */
static inline leg_set leg_range(size_t first, size_t end)
{
    return (1U << end) - (1U << first);
}

#endif
