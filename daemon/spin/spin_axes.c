#include "spin/spin_axes.h"

#include <string.h>

#include "spin/spin_state.h"

/* Files give momenta to ten digits or so; a smaller velocity or angle than this is their noise. */
#define NEGLIGIBLE 1e-6

static vec4 cross(vec4 a, vec4 b)
{
    return (vec4){0, a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* The direction of `a`, or `fallback` if it is no longer than `shortest`. */
static vec4 direction(vec4 a, double shortest, vec4 fallback)
{
    double length = sqrt(vec4_dot3(a, a));
    if (!(length > shortest))
        return fallback;
    a.e = 0;
    return vec4_scale(a, 1 / length);
}

static vec4 into_frame(const spin_view *view, vec4 p)
{
    return vec4_to_rest(p, view->frame, view->frame_mass);
}

static vec4 from_file(const helicity_frame *coordinates, vec4 p)
{
    return coordinates ? frame_enter(coordinates, p) : p;
}

/* z along the beam that moves along +z in the file, and x as close to the file's x as can be. */
static triad beam_triad(const spin_view *view, const helicity_frame *coordinates)
{
    vec4 beam = into_frame(view, from_file(coordinates, (vec4){1, 0, 0, 1}));
    vec4 across = into_frame(view, from_file(coordinates, (vec4){0, 1, 0, 0}));
    vec4 z = direction(beam, 0, (vec4){0, 0, 0, 1});
    vec4 y = direction(cross(z, across), 0, (vec4){0, 0, 1, 0});
    return (triad){{cross(y, z), y, z}};
}

static triad flight_triad(vec4 k, vec4 beam, const triad *fixed)
{
    vec4 n = direction(cross(beam, k), NEGLIGIBLE, fixed->axes[1]);
    vec4 x = direction(cross(n, k), 0, fixed->axes[0]);
    return (triad){{x, cross(k, x), k}};
}

void spin_view_make(spin_view *view, const spin_convention *convention, const vec4 *momenta,
                    size_t count, vec4 partonic, const helicity_frame *coordinates)
{
    vec4 together = {0};
    for (size_t k = 0; k < count; k++)
        together = vec4_add(together, momenta[k]);
    view->count = count;
    view->mass = vec4_mass(together);
    if (convention->frame == SPIN_FRAME_LAB)
        view->frame = from_file(coordinates, (vec4){1, 0, 0, 0});
    else
        view->frame = convention->frame == SPIN_FRAME_PARTICLES && count > 1 ? together : partonic;
    view->frame_mass = vec4_mass(view->frame);

    triad fixed = beam_triad(view, coordinates);
    vec4 beam = fixed.axes[2];
    for (size_t k = 0; k < count; k++) {
        view->masses[k] = vec4_mass(momenta[k]);
        view->momenta[k] = into_frame(view, momenta[k]);
        vec4 flight = direction(view->momenta[k], NEGLIGIBLE * view->masses[k], fixed.axes[2]);
        if (k == 0) {
            view->cos_theta = fmax(-1, fmin(1, vec4_dot3(flight, beam)));
            if (convention->nearest_beam && view->cos_theta < 0)
                beam = vec4_scale(beam, -1);
        }
        if (convention->basis == SPIN_BASIS_BEAM)
            view->triads[k] = fixed;
        else if (convention->basis == SPIN_BASIS_KRN && k > 0)
            view->triads[k] = view->triads[0];
        else
            view->triads[k] = flight_triad(flight, beam, &fixed);
    }
}

vec4 spin_view_at_rest(const spin_view *view, size_t particle, vec4 p)
{
    vec4 rest = vec4_to_rest(into_frame(view, p), view->momenta[particle], view->masses[particle]);
    const vec4 *axes = view->triads[particle].axes;
    return (vec4){rest.e, vec4_dot3(rest, axes[0]), vec4_dot3(rest, axes[1]),
                  vec4_dot3(rest, axes[2])};
}

static vec4 carry_axis(const spin_view *view, size_t particle, vec4 p, vec4 axis)
{
    return spin_view_at_rest(view, particle, vec4_from_rest(axis, p, view->masses[particle]));
}

/* Takes the axes that the amplitude quantises along through the boosts to the view's, so Wigner's
 * rotation is included. */
static rotation_matrix rotation_into(const spin_view *view, size_t particle, vec4 p)
{
    rotation_matrix source = rotation_towards(p);
    return (rotation_matrix){carry_axis(view, particle, p, source.x),
                             carry_axis(view, particle, p, source.y),
                             carry_axis(view, particle, p, source.z)};
}

spin_state spin_state_in_basis(const spin_state *state, const production *event,
                               const amplitude_points *points, size_t lane, const size_t *legs,
                               const spin_convention *convention, spin_view *view,
                               double complex *storage)
{
    vec4 partonic = {0}, momenta[MAX_PARENTS] = {{0}};
    for (size_t leg = 0; leg < event->incoming_count; leg++)
        partonic = vec4_add(partonic, lane_vec4_get(&points->momenta[leg], lane));
    size_t order[MAX_PARENTS] = {0};
    for (size_t k = 0; k < state->count; k++) {
        momenta[k] = lane_vec4_get(&points->momenta[legs[k]], lane);
        order[k] = (size_t)__builtin_popcount(event->amplitude->spec.open & ((1U << legs[k]) - 1));
    }
    helicity_frame coordinates = production_frame(event, event->momenta);
    spin_view_make(view, convention, momenta, state->count, partonic, &coordinates);

    spin_state result = spin_reduce(state, order, state->count, storage);
    for (size_t k = 0; k < result.count; k++) {
        rotation_matrix turn = rotation_into(view, k, momenta[k]);
        spin_rotate(&result, k, &turn);
    }
    return result;
}

spin_state spin_state_of(const amplitude *amp, double complex *rho)
{
    spin_space space = spin_space_of(amp);
    spin_state state = {.count = space.parent_count, .size = space.state_count, .rho = rho};
    memcpy(state.dimensions, space.sizes, sizeof state.dimensions);
    return state;
}

const char *const *spin_axis_names(spin_basis basis)
{
    static const char *const fixed[] = {"x", "y", "z"}, *const flight[] = {"k", "r", "n"};
    return basis == SPIN_BASIS_BEAM ? fixed : flight;
}

void spin_named_vector(spin_basis basis, const double vector[3], double out[3])
{
    bool fixed = basis == SPIN_BASIS_BEAM;
    out[0] = fixed ? vector[0] : vector[2];
    out[1] = fixed ? vector[1] : -vector[0];
    out[2] = fixed ? vector[2] : vector[1];
}

matrix3 spin_named_matrix(spin_basis basis, const matrix3 *matrix)
{
    matrix3 half, result;
    for (size_t i = 0; i < 3; i++)
        spin_named_vector(basis, matrix->at[i], half.at[i]);
    for (size_t j = 0; j < 3; j++) {
        double column[3];
        spin_named_vector(basis, (double[]){half.at[0][j], half.at[1][j], half.at[2][j]}, column);
        for (size_t i = 0; i < 3; i++)
            result.at[i][j] = column[i];
    }
    return result;
}

double spin_marker(const matrix3 *correlation, const triad *first, const triad *second)
{
    double sum = 0;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            sum += correlation->at[i][j] * vec4_dot3(first->axes[i], second->axes[j]);
    return sum / 3;
}
