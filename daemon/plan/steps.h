/* The steps that make a plan, in their order. For plan/ alone. */
#ifndef PLAN_STEPS_H
#define PLAN_STEPS_H

#include "plan/rate_book.h"

typedef struct plan_channel {
    const decay_channel *channel; /* NULL for a mode of the tau's table */
    size_t tau_mode;
    uint64_t identity;  /* the same for any order of the products, and from any line */
    double scale;       /* of its rate over that of its amplitude: 1 unless a table sets the rate */
    const char *source; /* of that rate, for the summary; NULL if it is computed */
    double virtual_ratio; /* in `any`, of a final state of closed modes: without interference */
    size_t higgs_count;   /* of its Higgs bosons that decay in turn */
    double further_ratio; /* the branching ratio of those decays */
    double branching_ratio;
    double narrow_ratio; /* in the narrow-width limit, if that option is on */
} plan_channel;

/* A decay line as it applies to one species. */
typedef struct plan_line {
    const card_decay *source;
    spelled_line spelled;
    bool *allows; /* for each channel of the species */
} plan_line;

/* cuts.c: the option run_card. */
int plan_read_cuts(decay_plan *plan, const card_options *options, const job_request *request,
                   rs_error *err);

/* run_settings.c: for a name, in lower case, that is no cut of channel/cuts.h. */
typedef enum {
    SETTING_UNKNOWN,
    SETTING_OTHER_CUT,
    SETTING_NO_CUT
} run_setting_kind;
run_setting_kind run_setting_kind_of(const char *name);
const char *run_setting_hint(const char *name, arena *memory); /* "; did you mean ...", or "" */

/* widths.c: gives the plan new models if a particle that decays has no total width. */
int plan_supply_widths(decay_plan *plan, rs_error *err);

/* channels.c: the open channels that the card's lines give a species. */
int plan_find_channels(decay_plan *plan, plan_species *species, rs_error *err);
int plan_take_lines(decay_plan *plan, plan_species *species, const card_decay *lines, size_t count,
                    rs_error *err);

/* higgs_products.c: sets each further_ratio, and builds the plan's higgs_product if one needs it.
 */
int plan_find_higgs_products(decay_plan *plan, plan_species *species, rs_error *err);

/* taus.c: the species that decay by the tau's table, and their channels and rates. */
int plan_find_tau_species(decay_plan *plan, rs_error *err);
void plan_find_tau_modes(decay_plan *plan, plan_species *species);

/* rates.c: the only step that sets the branching ratio of a channel. */
int plan_find_rates(decay_plan *plan, plan_species *species, rs_error *err);

/* totals.c: warns of tables and widths that do not add up. */
int plan_check_totals(const decay_plan *plan, const plan_species *species, rs_error *err);

/* flavours.c: what `require` sees of a channel, and the share of an assignment's rate whose
 * flavours can meet it. That is negative if its taus have too many outcomes. */
channel_flavours plan_channel_flavours(const decay_plan *plan, const plan_channel *channel);
bool channel_flavours_equal(const channel_flavours *a, const channel_flavours *b);
double plan_assignment_share(const decay_plan *plan, const parent_set *set,
                             const channel_assignment *assignment);

/* Adds the ways in which a table of alike channels, with that share of the Higgs boson's decays,
 * can end. */
int plan_add_higgs_ways(decay_plan *plan, const plan_table *table, double share, rs_error *err);

/* assignments.c: the allowed combinations of channels, and their summed branching ratio. */
int plan_assign_channels(decay_plan *plan, parent_set *set, rs_error *err);

/* line_shapes.c: in spinmode offshell, each decay table's rate across its window. */
int plan_integrate_line_shapes(const decay_plan *plan, rs_error *err);

/* The count is 0 if the line does not apply to the particle. */
int plan_expand_line(const decay_plan *plan, const card_decay *line, int particle,
                     spelled_line *out, rs_error *err);

/* Returns 1, 0 or an error. */
int plan_line_applies(const decay_plan *plan, const card_decay *line, int particle, rs_error *err);

/* Whether some parent set has a parent of that species. */
bool plan_uses_species(const decay_plan *plan, size_t species);

#endif
