/* plan/ works out what a card does to events: the channels of each species with their branching
 * ratios, and for each set of parents that an event can hold, how channels are assigned to them and
 * what share of the cross section is kept. steps.h lists the steps. survey.h is the first pass over
 * the events, and normalisation.h turns the shares into weights.
 *
 *     plan_create; plan_add_process_sets or plan_add_parent_set; plan_build; then it is only read
 */
#ifndef PLAN_PLAN_H
#define PLAN_PLAN_H

#include "condition/flavours.h"
#include "decay/decayer.h"
#include "setup/models.h"

enum {
    PLAN_MAX_SPECIES = 255,
    MAX_PARENT_SETS = 256
};

enum {
    MAX_LATE_DECAYS = MAX_PARENTS * MAX_LEGS
};

/* The final particles of a channel, as far as `require` tells them apart. */
typedef struct {
    flavour_counts multiplicity; /* without the products of its late decays */
    size_t higgs_count;          /* that decay in turn */
    size_t tau_count;            /* 0 unless the condition counts such products */
    late_decay taus[MAX_LEGS];
} channel_flavours;

/* A decay table with what it was made from. */
typedef struct {
    decay_table *table;
    size_t count;
    const decay_channel **channels; /* in the decay table's order */
    const double *scales;           /* of their rates, over those of their amplitudes */
    const bool *decays_higgs;  /* of each: whether its Higgs bosons take the plan's higgs_table */
    const size_t *numbers;     /* of each among all the job's channels */
    tau_mode_set tau_modes;    /* for a species that is_tau: it has no `table` and no channels */
    channel_flavours flavours; /* of each of its channels */
} plan_table;

/* How one of the higgs_ways of `require` is made. */
typedef struct {
    const plan_table *table;
    late_decay taus[MAX_LEGS]; /* those of the table's flavours, with fewer modes */
} higgs_recipe;

typedef struct {
    int particle, pdg;
    bool is_tau;           /* it decays by the tau's table, whose modes are its channels */
    helicity_set block[2]; /* pure_interference */

    /* Once a parent set needs it. */
    bool built;
    size_t line_count, channel_count;
    struct plan_line *lines;
    struct plan_channel *channels;
    size_t first_number; /* of its channels among all */
    double window, relative_error;
} plan_species;

/* One way of giving a parent set's parents their decay tables. Identical parents take theirs in any
 * order. */
typedef struct {
    const plan_table *tables[MAX_PARENTS]; /* by rising species */
    double cumulative;                     /* probability */
    double weight;                         /* 1 unless some partial width is negative */
} channel_assignment;

/* Species, each plus one in a byte, sorted: so 0 is an event with nothing to decay. With many
 * parents it is a hash whose lowest byte is 0. */
typedef uint64_t parent_set_key;

typedef struct parent_set {
    parent_set_key key;
    size_t parent_count;
    uint8_t species[MAX_PARENTS]; /* in the order of the process line or of the first such event */
    /* All 0, unless the event has many parents: more than MAX_PARENTS. Then each species
     * is listed once, in rising order, with the number of its parents. */
    uint32_t copies[MAX_PARENTS];
    double lone_share;     /* of its events, those that are 2 > 1; negative if unknown */
    flavour_counts others; /* with `require`, events with other final particles are another set */

    /* From plan_build(). */
    size_t assignment_count; /* 0 if no channels can meet the condition */
    channel_assignment *assignments;
    struct parent_set *singles; /* with many parents, in their place: one of each species */
    double branching_ratio, window, narrow_width, factor, relative_error;
    double inclusive_ratio; /* the branching ratio without the condition */
} parent_set;

typedef struct {
    job_models models;
    job_notes *notes;
    channel_settings settings;
    bool rescale_incoming;
    bool narrow_width;        /* the option narrow_width_normalisation */
    bool has_signed_channels; /* squared-order constraints make some decay's weight negative */
    size_t species_count, channel_count, set_count;
    plan_species *species;
    parent_set sets[MAX_PARENT_SETS];
    plan_species higgs_product; /* if it is built: those that `any` decays within a chain */
    plan_table higgs_table;
    const condition *condition; /* of `require`, or NULL */
    late_outcomes late;
    RS_ARRAY(higgs_recipe) higgs_recipes; /* of each of late.higgs_ways */

    /* Private. */
    arena memory;
    struct rate_book *book; /* of the decays' model */
    RS_ARRAY(plan_table *) tables;
    RS_ARRAY(plan_table *) higgs_parts;
} decay_plan;

/* Copies the models. `request` supplies the run card of the cuts. Call plan_free() whatever the
 * result. */
int plan_create(decay_plan **out, const job_models *models, const job_request *request,
                rs_error *err);

/* Before any parent set is added: keeps only channels whose flavours can meet the condition. */
void plan_require(decay_plan *plan, const condition *c);

/* The same card again, in other models. */
int plan_recreate(decay_plan **plan, const job_models *models, rs_error *err);

/* Accepts NULL. */
void plan_free(decay_plan *plan);

/* An index, or -1 if the card does not decay that particle. */
static inline int plan_find_species(const decay_plan *plan, int pdg)
{
    for (size_t i = 0; i < plan->species_count; i++)
        if (plan->species[i].pdg == pdg)
            return (int)i;
    return -1;
}

parent_set_key parent_set_key_of(const uint8_t *species, const uint32_t *copies, size_t count);

/* An index, or -1. */
int plan_find_parent_set(const decay_plan *plan, parent_set_key key);
int plan_find_counted_set(const decay_plan *plan, parent_set_key key, flavour_counts others);

/* The parent set of events with these final particles; those that do not decay are passed over.
 * `copies` may be NULL unless the parents are many. */
int plan_add_parent_set(decay_plan *plan, const int *pdgs, const uint32_t *copies, size_t count,
                        double lone_share, rs_error *err);

/* The same, for events whose further final particles give `others`. */
int plan_add_counted_set(decay_plan *plan, const int *pdgs, const uint32_t *copies, size_t count,
                         double lone_share, flavour_counts others, rs_error *err);

/* After models_load_production(): adds every parent set that the process lines allow. Adds none if
 * there are no lines, or if they allow too many. */
int plan_add_process_sets(decay_plan *plan, rs_error *err);

/* Integrates the channels that the parent sets need, and assigns them. *final gets the models that
 * they were made in: those of the plan, with a width for each decaying particle that had none. */
int plan_build(decay_plan *plan, job_models *final, rs_error *err);

const channel_assignment *plan_draw_assignment(const parent_set *set, random_stream *random);

/* With a condition: the event's final particles, but for the products of late decays. */
flavour_counts plan_count_before_late(const decay_plan *plan, const parent_set *set,
                                      const plan_table *const *tables);

/* Whether all parent sets have one factor, within the errors of the widths. If so, gives it. */
bool plan_common_factor(const decay_plan *plan, double *factor);

/* Adds "labels", "parents" and "classes", which are the parent sets. The counts may be NULL. */
void plan_summarise(const decay_plan *plan, const uint64_t *channel_counts,
                    const uint64_t *set_counts, json_t *summary);

/* The factor by which tables would change the rate of each channel in the model `m`, which is the
 * decays' with other parameters. Thread-safe once the plan is built. */
int plan_channel_scales(const decay_plan *plan, const model *m, const plan_table *table,
                        double *scales, rs_error *err);

/* For the species that are built so far. */
void plan_warn_if_slow(const decay_plan *plan);

/* The number among the job's channels of a mode that was drawn for an input tau. */
size_t plan_tau_channel(const decay_plan *plan, int tau, size_t mode);

/* A mode, as the summary lists a channel. `count` may be NULL. */
json_t *plan_describe_tau_mode(int tau, size_t mode, const uint64_t *count);

/* Appends "t t~". */
void plan_print_parent_set(const decay_plan *plan, const parent_set *set, rs_buffer *out);

#endif
