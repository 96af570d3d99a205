/* Four-vectors, with the metric (+,-,-,-). */
#ifndef KINEMATICS_VEC4_H
#define KINEMATICS_VEC4_H

#include <math.h>

#include "proto/text/vec4.h"

static inline vec4 vec4_add(vec4 a, vec4 b)
{
    return (vec4){a.e + b.e, a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline vec4 vec4_sub(vec4 a, vec4 b)
{
    return (vec4){a.e - b.e, a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline vec4 vec4_scale(vec4 a, double factor)
{
    return (vec4){a.e * factor, a.x * factor, a.y * factor, a.z * factor};
}

/* The product of the three-vectors. */
static inline double vec4_dot3(vec4 a, vec4 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline double vec4_dot(vec4 a, vec4 b)
{
    return a.e * b.e - vec4_dot3(a, b);
}

/* Zero for a space-like vector. */
static inline double vec4_mass(vec4 p)
{
    double squared = vec4_dot(p, p);
    return squared > 0 ? sqrt(squared) : 0;
}

/* Pure boost of `p` out of the rest frame of `frame`, whose mass is `mass`. */
static inline vec4 vec4_from_rest(vec4 p, vec4 frame, double mass)
{
    /* The reciprocals do not wait for `p`, and a loop over momenta shares them. */
    double energy = (frame.e * p.e + vec4_dot3(frame, p)) * (1 / mass);
    double along = (p.e + energy) * (1 / (frame.e + mass));
    return (vec4){energy, p.x + along * frame.x, p.y + along * frame.y, p.z + along * frame.z};
}

/* The inverse of vec4_from_rest(). */
static inline vec4 vec4_to_rest(vec4 p, vec4 frame, double mass)
{
    return vec4_from_rest(p, (vec4){frame.e, -frame.x, -frame.y, -frame.z}, mass);
}

#endif
