/* Widths that the parameters give as zero. Generators zero those of the particles that they treat
 * as stable, so they say nothing about a particle that is to decay. */
#include <stdlib.h>

#include "plan/plan.h"
#include "proto/support/alloc.h"

/* Whether the decay can bring the propagator to its pole. */
static bool reaches_pole(const model *m, const subprocess *decay, const amplitude_propagator *line)
{
    double inside = 0, room = m->particles[decay->particles[0]].card_mass;
    for (size_t leg = 1; leg < decay->leg_count; leg++) {
        double mass = m->particles[decay->particles[leg]].card_mass;
        if (line->legs >> leg & 1)
            inside += mass;
        else
            room -= mass;
    }
    double pole = m->particles[line->particle].card_mass;
    return inside < pole && pole < room;
}

static int mark_resonances(const decay_plan *plan, const card_decay *line, int parent,
                           bool *needs_width, rs_error *err)
{
    const model *m = plan->setup->decay.model;
    const stored_line *stored;
    int rc = plan_expand_line(plan, line, &stored, err);
    for (size_t i = 0; rc == 0 && i < stored->count; i++) {
        const subprocess *decay = &stored->subprocesses[i];
        if (decay->particles[0] != parent)
            continue;
        for (size_t r = 0; r < decay->resonance_count; r++)
            needs_width[decay->resonances[r].particle] = true;
        const amplitude *amp;
        if (store_decay_amplitude(plan->setup->lease, m, decay, stored->kind, &plan->settings, &amp,
                                  err) < 0)
            return rs_fail_at(err, "%s: %s", line->place, line->line.text);
        for (size_t k = 0; amp && k < amp->propagator_count; k++)
            needs_width[amp->propagators[k].particle] |=
                reaches_pole(m, decay, &amp->propagators[k]);
    }
    return rc;
}

static int mark_species(const decay_plan *plan, int parent, bool *needs_width, rs_error *err)
{
    const job_setup *setup = plan->setup;
    needs_width[parent] = true;
    int rc = 0;
    for (size_t i = 0; rc >= 0 && i < setup->card.decay_count; i++) {
        rc = plan_line_applies(plan, &setup->decays[i], parent, err);
        if (rc > 0)
            rc = mark_resonances(plan, &setup->decays[i], parent, needs_width, err);
    }
    return rc < 0 ? rc : 0;
}

static int supply_width(decay_plan *plan, int particle, rs_error *err)
{
    job_setup *setup = plan->setup;
    const model_particle *old = &setup->decay.model->particles[particle];
    model_override width = {setup_target(&setup->memory, "width", old->pdg), 0, true, "computed"};
    /* Free quarks describe the tau's decays badly, so it gets the width of its measured lifetime.
     */
    if (abs(old->pdg) == 15 && fabs(old->card_mass - 1.777) < 0.01)
        width = (model_override){width.target, 2.267e-12, false, "its lifetime of 290.3 fs"};
    int rc = setup_change_decay_model(setup, width, err);
    if (rc < 0)
        return rc;
    const model_particle *new = &setup->decay.model->particles[particle];
    setup_warn(setup,
               "the width of %s is zero (%s), so the decays use %.6g GeV (%s). A --param-card can "
               "give another",
               old->name, old->width_source, new->width, new->width_source);
    plan->channel_count = 0;
    for (plan_species *s = plan->species; s < plan->species + plan->species_count; s++) {
        s->built = false;
        s->line_count = s->channel_count = 0;
    }
    return 0;
}

int plan_supply_widths(decay_plan *plan, rs_error *err)
{
    const job_setup *setup = plan->setup;
    size_t count = setup->decay.model->particle_count;
    bool *needs_width = rs_alloc(count, sizeof *needs_width);
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < plan->species_count; i++)
        if (plan_uses_species(plan, i) &&
            setup->decay.model->particles[plan->species[i].particle].mass != 0)
            rc = mark_species(plan, plan->species[i].particle, needs_width, err);
    for (size_t i = 0; rc == 0 && i < count; i++) {
        const model_particle *p = &setup->decay.model->particles[i];
        if (needs_width[i] && p->width == 0 && p->mass != 0 && !p->refusal)
            rc = supply_width(plan, (int)i, err);
    }
    free(needs_width);
    return rc;
}
