/* Maps the unit cube onto the phase space of a decay, as a cascade of two-body steps that follows
 * the propagators of one diagram. The overall orientation is left fixed. */
#ifndef CHANNEL_PHASE_SPACE_H
#define CHANNEL_PHASE_SPACE_H

#include "amplitude/amplitude.h"

enum {
    MAX_DIMENSIONS = 3 * MAX_LEGS
};

typedef struct {
    leg_set legs;
    int particle; /* of its propagator, or -1 */
    bool forced;  /* by the chain, and so limited to its window */
    double pole, width;
    double lowest, highest;       /* masses */
    double low_angle, high_angle; /* of a forced resonance's whole window */
    int children[2];              /* nodes; zero for a final leg */
    double threshold;             /* the least mass that its children allow */
} phase_node;

typedef struct {
    size_t dimension, node_count;
    bool favours_first; /* it serves where the parent's first child is nearer its pole than the
                           second */
    phase_node nodes[2 * MAX_LEGS]; /* the parent first; a node precedes its children */
} phase_map;

void phase_map_build(phase_map *map, const amplitude *amp, const amplitude_topology *topology,
                     double bw_cut);

/* Fills `momenta`, by leg, for a parent at rest. Returns the Jacobian: its mean over `x` is the
 * volume of phase space. Zero means that there is no such point. */
double phase_map_point(const phase_map *map, double mass, const double *x, vec4 *momenta);

/* Whether the node is a resonance of the event record at these momenta. */
bool phase_node_is_resonant(const phase_node *node, const vec4 *momenta, double bw_cut);

/* The mass to write for a resonance, at a point in the parent's rest frame. */
double phase_node_mass(const phase_node *node, const vec4 *momenta);

/* Whether double precision cannot tell a narrow resonance's mass from zero, under that parent. */
bool phase_node_is_too_light(const phase_node *node, double parent_mass);

#endif
