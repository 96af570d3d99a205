#include "kinematics/rotation.h"

#include "kinematics/lanes.h"

/* A point in the unit disc; returns its squared radius. Each try fails with 1 - pi / 4, so the
 * limit on tries is never met. */
static double draw_in_disc(random_stream *random, double *x, double *y)
{
    for (int tries = 0; tries < 200; tries++) {
        uint64_t bits = random_bits(random);
        *x = ((double)(int32_t)(uint32_t)bits + 0.5) * 0x1p-31;
        *y = ((double)(int32_t)(uint32_t)(bits >> 32) + 0.5) * 0x1p-31;
        if (*x * *x + *y * *y < 1)
            return *x * *x + *y * *y;
    }
    *x = *y = 0.5;
    return 0.5;
}

/* Marsaglia, Ann. Math. Statist. 43 (1972) 645. */
rotation rotation_draw(random_stream *random)
{
    rotation r;
    double first = draw_in_disc(random, &r.w, &r.x), second = draw_in_disc(random, &r.y, &r.z);
    double scale = sqrt((1 - first) / second);
    r.y *= scale;
    r.z *= scale;
    return r;
}

/* Multiplies a polynomial of `degree` in (up, down), by powers of up, by a linear form. */
static inline void multiply(double complex *terms, size_t degree, double complex up,
                            double complex down)
{
    terms[degree + 1] = terms[degree] * up;
#pragma GCC unroll 4
    for (size_t i = degree; i > 0; i--)
        terms[i] = terms[i] * down + terms[i - 1] * up;
    terms[0] *= down;
}

/* Spin s is a symmetric product of 2s spinors: state i is sqrt(binomial(2s, i)) up^i down^(2s - i).
 * The rotated spinors are put into that polynomial by Horner's rule. */
static inline __attribute__((always_inline)) void
rotate_state(rotation r, size_t count, const double complex *state, double complex *rotated)
{
    static const double roots[MAX_SPIN_STATES][MAX_SPIN_STATES] = {
        {1},
        {1, 1},
        {1, M_SQRT2, 1},
        {1, 1.7320508075688772, 1.7320508075688772, 1},
        {1, 2, 2.4494897427831781, 2, 1}};
    double complex a = CMPLX(r.w, -r.z), b = CMPLX(-r.y, -r.x), downs[MAX_SPIN_STATES] = {1};
    const double *root = roots[count - 1];
    rotated[0] = state[count - 1];
#pragma GCC unroll 4
    for (size_t degree = 0; degree + 1 < count; degree++) {
        multiply(rotated, degree, a, -conj(b));
        multiply(downs, degree, b, conj(a));
        double complex coefficient = root[degree + 1] * state[count - 2 - degree];
#pragma GCC unroll 5
        for (size_t i = 0; i <= degree + 1; i++)
            rotated[i] += coefficient * downs[i];
    }
    for (size_t i = 1; i + 1 < count; i++)
        rotated[i] *= 1 / root[i];
}

void rotation_of_decay(rotation r, size_t count, const double complex *amplitudes,
                       double complex *turned)
{
    rotation transposed = {r.w, r.x, -r.y, r.z}; /* only sigma_y is antisymmetric */
    /* Constant counts let the compiler unroll the common cases. */
    if (count == 2)
        rotate_state(transposed, 2, amplitudes, turned);
    else if (count == 3)
        rotate_state(transposed, 3, amplitudes, turned);
    else
        rotate_state(transposed, count, amplitudes, turned);
}

rotation_matrix rotation_to_matrix(rotation r)
{
    double w = r.w, x = r.x, y = r.y, z = r.z;
    return (rotation_matrix){
        {0, 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)},
        {0, 2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)},
        {0, 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)}};
}

rotation_matrix rotation_towards(vec4 p)
{
    double across = sqrt(p.x * p.x + p.y * p.y), length = sqrt(vec4_dot3(p, p));
    double cos_phi = across > 0 ? p.x / across : 1, sin_phi = across > 0 ? p.y / across : 0;
    double cos_theta = length > 0 ? p.z / length : 1, sin_theta = length > 0 ? across / length : 0;
    return (rotation_matrix){{0, cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta},
                             {0, -sin_phi, cos_phi, 0},
                             {0, sin_theta * cos_phi, sin_theta * sin_phi, cos_theta}};
}
