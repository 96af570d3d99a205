/* What a model holds beyond model.h, and the state of making one. */
#ifndef MODEL_INTERNAL_H
#define MODEL_INTERNAL_H

#include "model/formula.h"

/* An internal parameter with its compiled formula. */
typedef struct {
    int parameter;
    const syntax_node *tree;
} derivation;

/* How parameters follow the strong coupling. */
typedef struct {
    int alpha_s, g_s; /* the parameters that are scaled directly, or -1 */
    RS_ARRAY(derivation) steps;
} strong_running;

struct model_internal {
    arena memory;
    const model_tables *tables;
    double complex *values;      /* of every parameter, as amplitudes use them */
    double complex *card_values; /* the same, before the complex-mass scheme */
    const char **refusals;       /* why a parameter has no value */
    size_t card_count;
    slha_card *cards;
    strong_running running;
    const syntax_node **coupling_trees; /* of those without a power law */
    note_list notes;
};

/* Where an external parameter's value comes from. */
typedef struct {
    double complex value;
    double complex probe; /* the value at which vanishing couplings are looked for */
    const char *source;
    bool is_frozen, is_auto;
    int leader; /* the first of the parameters that the restriction ties it to; or itself */
    double sign;
} model_input;

/* A width that is set for a particle, whatever its parameter says. */
typedef struct {
    const char *source; /* NULL if none is set */
    double value;
    bool is_auto;
} width_input;

typedef enum {
    UNRESTRICTED,
    RESTRICTED,
    INFERRED, /* the restriction is unknown, and read off the cards */
} restriction_kind;

typedef struct {
    model *m;
    struct model_internal *own;
    const model_tables *tables;
    const model_settings *settings;
    model_particle *particles;
    arena scratch;
    rs_error *err;

    restriction_kind restriction;
    const char *restriction_name;
    model_input *inputs;   /* by parameter */
    width_input *widths;   /* by particle */
    bool overrides_masses; /* an override may have moved a dependent mass off its card entry */

    struct parameter_state *states;
    RS_ARRAY(derivation) derivations; /* in an order in which they can be evaluated */
} model_maker;

/* One value for every parameter. */
typedef struct {
    double complex *values;
    const bool *pinned; /* internal parameters that keep their value; may be NULL */
    bool keeps_imaginary;
    size_t derived; /* how many derivations it has been through */
} value_set;

#define maker_note(maker, is_warning, ...) \
    notes_put(&(maker)->own->notes, &(maker)->own->memory, is_warning, __VA_ARGS__)

/* particles.c */
void particles_name(model_maker *maker);
int particles_weigh(model_maker *maker);

/* inputs.c */
int inputs_gather(model_maker *maker);
const slha_entry *inputs_find(const model_maker *maker, const slha_key *key, size_t *card);

/* overrides.c */
int overrides_apply(model_maker *maker);

/* parameters.c */
void parameters_compile(model_maker *maker);

/* Compiles the counterterm parameters that `tree` uses. Returns whether it follows alpha_s. */
bool parameters_require(model_maker *maker, const syntax_node *tree);

/* Brings a set up to date with the derivations compiled so far. */
void parameters_derive(const model_maker *maker, value_set *set);

/* Makes `set` that of the complex-mass scheme. */
void parameters_use_complex_masses(model_maker *maker, value_set *set);

/* Multiplies g_s by `factor`. */
void parameters_run(const struct model_internal *own, bool keeps_imaginary, double factor,
                    double complex *values);

/* Why `tree`, compiled from `source`, has no value. */
int parameters_explain(const struct model_internal *own, const syntax_node *tree,
                       const formula *source, rs_error *err);

/* couplings.c */
void couplings_build(model_maker *maker, value_set *actual, digest_builder *key);

#endif
