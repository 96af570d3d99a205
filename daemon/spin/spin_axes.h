/* The frames and axes that spins are measured in. docs/density.md states the conventions. */
#ifndef SPIN_SPIN_AXES_H
#define SPIN_SPIN_AXES_H

#include <stdlib.h>

#include "spin/density_matrix.h"

typedef enum {
    SPIN_FRAME_PARTICLES, /* of the chosen particles together; partonic if there is only one */
    SPIN_FRAME_PARTONIC,
    SPIN_FRAME_LAB
} spin_frame_kind;

typedef enum {
    SPIN_BASIS_HELICITY, /* k, r, n of each particle's own direction */
    SPIN_BASIS_KRN,      /* k, r, n of the first particle, for all */
    SPIN_BASIS_BEAM
} spin_basis;

typedef struct {
    spin_frame_kind frame;
    spin_basis basis;
    /* Reverse the beam, and with it r and n, when the first particle goes backwards. */
    bool nearest_beam;
} spin_convention;

/* Right-handed unit vectors x, y, z; their energies are zero. In a k-r-n basis they are -r, n, k,
 * which gives helicity states the phases of Jacob and Wick. */
typedef struct {
    vec4 axes[3];
} triad;

/* Some particles of one event, in the frame of a convention. */
typedef struct {
    vec4 frame; /* its momentum, in the coordinates that the particles were given in */
    double frame_mass;
    size_t count;
    vec4 momenta[MAX_PARENTS]; /* in the frame */
    double masses[MAX_PARENTS];
    triad triads[MAX_PARENTS]; /* carried into each particle's rest frame by a pure boost */
    double mass;               /* of the particles together */
    double cos_theta;          /* between the first particle and the beam that moves along +z */
} spin_view;

/* `momenta` and `partonic`, the sum of the incoming momenta, are in the file's frame, or in
 * `coordinates` if that is given. */
void spin_view_make(spin_view *view, const spin_convention *convention, const vec4 *momenta,
                    size_t count, vec4 partonic, const helicity_frame *coordinates);

/* The vector `p` in the rest frame of one particle, with components along its triad. */
vec4 spin_view_at_rest(const spin_view *view, size_t particle, vec4 p);

/* `state` is that of the open legs of an event's amplitude at the momenta in `lane`, as
 * production_load() left them. Returns it with the particles in the order of `legs`, which lists
 * every open leg, and in the basis of `convention`; `storage` takes its matrix. */
spin_state spin_state_in_basis(const spin_state *state, const production *event,
                               const amplitude_points *points, size_t lane, const size_t *legs,
                               const spin_convention *convention, spin_view *view,
                               double complex *storage);

/* The shape of the state of an amplitude's open legs, with `rho` as its matrix. */
spin_state spin_state_of(const amplitude *amp, double complex *rho);

/* The order that particles take unless the user gives one: by PDG code, each before its
 * antiparticle. */
static inline bool spin_precedes(int pdg, int other)
{
    return abs(pdg) != abs(other) ? abs(pdg) < abs(other) : pdg > other;
}

/* The names of the axes that results are given for: k, r, n or x, y, z. */
const char *const *spin_axis_names(spin_basis basis);

/* From components along a triad to those along the named axes. */
void spin_named_vector(spin_basis basis, const double vector[3], double out[3]);
matrix3 spin_named_matrix(spin_basis basis, const matrix3 *matrix);

/* A third of the trace of a correlation matrix, with both spins along the same axes. */
double spin_marker(const matrix3 *correlation, const triad *first, const triad *second);

#endif
