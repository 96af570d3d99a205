/* Checks that the parts of each decaying particle add up: its table to 1 or, where it has none, its
 * partial widths to its total width. */
#include <stdlib.h>

#include "plan/steps.h"

enum {
    ROUGH = 4 /* channels with three or four products get an error of about 1% */
};

static const double table_tolerance = 0.01, width_tolerance = 0.02;

static int check_width(const decay_plan *plan, int particle, const branching_table *table,
                       rs_error *err)
{
    const model *m = plan->models.decay.model;
    const model_particle *p = &m->particles[particle];
    /* Free quarks do not describe a tau, whose width is the measured one. */
    if (strncmp(p->width_source, "computed", strlen("computed")) == 0 || abs(p->pdg) == CODE_TAU)
        return 0;
    width_table widths = {.total = table ? table->computed_width : 0};
    int rc = table ? 0
                   : store_some_widths(plan->models.cache, m, p->pdg > 0 ? particle : p->anti,
                                       MAX_WIDTH_PRODUCTS, ROUGH, &widths, err);
    free(widths.channels);
    if (rc == RS_EINPUT)
        job_note(plan->notes, "the total width of %s could not be checked: %s", p->name,
                 err->message);
    if (rc < 0)
        return rc == RS_EINPUT ? 0 : rc;
    if (fabs(widths.total - p->width) > width_tolerance * p->width + 3 * widths.error)
        job_warn(plan->notes,
                 "the total width of %s is %.6g GeV (%s), but all its partial widths add up to "
                 "%.4g GeV at leading order%s",
                 m->particles[p->pdg > 0 ? particle : p->anti].name, p->width, p->width_source,
                 widths.total,
                 table ? ". Its branching ratios are taken over that sum, as 'any' asks"
                       : ", so its branching ratios do not add up to 1. Give it a decay table or "
                         "an Auto width, or set branching_ratios measured");
    return 0;
}

static int check_particle(const decay_plan *plan, int particle, rs_error *err)
{
    const model_particle *p = &plan->models.decay.model->particles[particle];
    const branching_table *table;
    if (book_table(plan->book, particle, &table, err) < 0)
        return err->code;
    if (table && table->computed_width == 0) {
        if (fabs(table->sum - 1) > table_tolerance)
            job_warn(plan->notes,
                     "the branching ratios of %s (%s) add up to %.4g, and are used as they stand",
                     p->name, table->source, table->sum);
        return 0;
    }
    if (plan->models.inputs->card.options.branching_ratios == RATIOS_BANNER)
        return rs_fail(err, RS_EINPUT,
                       "branching_ratios is banner, but the parameters (%s) have no decay table "
                       "for %s; give one in a --param-card, or set it to auto",
                       plan->models.decay.parameters, p->name);
    return check_width(plan, particle, table, err);
}

int plan_check_totals(const decay_plan *plan, const plan_species *species, rs_error *err)
{
    arena memory = {0};
    particle_set decayed = {0};
    particle_set_add(&decayed, species->particle, &memory);
    for (size_t i = 0; i < species->channel_count; i++) {
        const subprocess *decay = &channel_amplitude(species->channels[i].channel)->spec.process;
        for (size_t r = 0; r < decay->resonance_count; r++)
            particle_set_add(&decayed, decay->resonances[r].particle, &memory);
    }
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < decayed.count; i++)
        rc = check_particle(plan, decayed.particles[i], err);
    arena_free(&memory);
    return rc;
}
