/* This folder turns UFO files or a built-in model, and parameter cards, into what amplitudes are
 * built from: a model with its restriction applied and every parameter known. It is immutable, so
 * threads share it. Vertices that the restriction removes are absent. model/load.h makes one. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/arena.h"
#include "base/digest.h"
#include "model/tensor.h"
#include "proto/support/error.h"

typedef struct model_structure model_structure;   /* a Lorentz or colour structure, unexpanded */
typedef struct model_propagator model_propagator; /* one that differs from the standard form */

/* Particles and antiparticles each have an entry. Everything refers to them by index. */
typedef struct {
    const char *name; /* as process lines spell it */
    int pdg;
    int anti;   /* index of the antiparticle; its own if self-conjugate */
    int spin;   /* 2s + 1 */
    int colour; /* 1, 3, -3, 6, -6 or 8 */
    double charge;
    double mass;              /* in amplitudes; negative for some Majorana fermions */
    double card_mass;         /* its magnitude: the pole of line shapes */
    double width;             /* never negative */
    const char *width_source; /* for the summary: "parameter card", "restriction", ... */
    bool width_is_auto;       /* the card says Auto and no width has been supplied yet */
    bool propagates; /* false for an auxiliary field: not in "all", but exchanged like any other */
    bool is_ghost;   /* it then has spin 1, as a scalar */
    const char *refusal; /* if set, why its mass or width is unknown; its couplings say so too */
    const model_propagator *propagator; /* NULL for the standard one */
} model_particle;

typedef struct {
    const char *name;
    int hierarchy;       /* its weight in WEIGHTED */
    int expansion_order; /* a cap on every process; 99 for none */
    bool is_perturbed;   /* a UFO's perturbative_expansion */
} model_order;

typedef struct {
    int order; /* index into model.orders */
    int power;
} model_order_power;

enum {
    MODEL_NO_POWER_LAW = -1000
};

typedef struct {
    const char *name;
    double complex value;       /* at model.alpha_s */
    int gs_power;               /* value scales as g_s^gs_power; or MODEL_NO_POWER_LAW */
    double complex scale_slope; /* of a counterterm: the derivative of value in log(mu^2) */
    size_t order_count;
    const model_order_power *orders;
    const char *refusal; /* if set, why it cannot be evaluated: a job that needs it fails */
} model_coupling;

typedef struct {
    const model_structure *colour, *lorentz;
    int coupling;
    /* Counterterms only: the loops that the term stands for, each a list of particles. */
    size_t loop_count;
    const struct model_loop {
        size_t particle_count;
        const int *particles;
    } * loops;
} model_term;

/* Particles count as outgoing, as in the UFO. Terms may differ in coupling order. */
typedef struct {
    const char *name;
    size_t particle_count;
    const int *particles;
    size_t term_count;
    const model_term *terms;
    /* A UV counterterm other than a mass's. It goes with any loop that has its legs and orders, and
     * an R2 term or a mass counterterm only with a loop of the particles that it lists. */
    bool goes_with_any_loop;
} model_vertex;

typedef struct {
    const char *name;
    digest key; /* covers the tables, the restriction and every parameter value */
    double alpha_s;
    bool complex_mass_scheme; /* propagator numerators then carry the complex mass */
    size_t particle_count, order_count, coupling_count, vertex_count;
    const model_particle *particles;
    const model_order *orders;
    const model_coupling *couplings;
    const model_vertex *vertices;

    /* For loops. A model with electroweak counterterms is meant for Feynman gauge: its Goldstone
     * bosons and ghosts follow the particles, up to field_count, and have the gauge_vertices. */
    size_t field_count, gauge_vertex_count, counterterm_count;
    const model_vertex *gauge_vertices, *counterterms; /* R2 terms, and finite parts of UV ones */
    double loop_scale;                                 /* mu, at which the counterterms hold */
    const char *counterterm_refusal;                   /* if set, why they could not be read */
    struct model_internal *internal;
} model;

/* Each returns an index, or -1. Names ignore case unless two differ only by case. */
int model_find_pdg(const model *m, int pdg);
int model_find_name(const model *m, const char *name);
int model_find_order(const model *m, const char *name);

/* By the name that a renamed particle has in its UFO: a last resort, after labels. */
int model_find_ufo_name(const model *m, const char *name);

/* The coupling with the strong coupling set to `alpha_s`. Slow: prefer gs_power. Thread-safe. */
double complex model_coupling_at(const model *m, int coupling, double alpha_s);

/* Multiplies a structure out, into `memory`. Refuses what it cannot evaluate by file, line and
 * construct. Form factors in the result live as long as both `m` and `memory`. Thread-safe. */
int model_expand(tensor_sum *out, const model *m, const model_structure *structure, arena *memory,
                 rs_error *err);

/* The custom propagator of `particle`, i numerator / denominator, with its mass and width put in.
 * Indices 1 and 2 are its two ends and P(mu, 1) is its momentum. */
int model_expand_propagator(tensor_sum *numerator, tensor_sum *denominator, const model *m,
                            int particle, arena *memory, rs_error *err);

#endif
