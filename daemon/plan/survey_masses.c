/* Masses for a file that has no parameter card: those that its events have. */
#include "plan/survey.h"

static const char source[] = "the events";

/* A mass that the model derives from others, as it may the W's, cannot be set. */
static bool can_set(const job_setup *setup, const model_override *mass)
{
    const model *changed;
    rs_error ignored;
    return setup_vary_model(setup, &setup->decay, mass, 1, &changed, &ignored) == 0;
}

/* Returns how many overrides it added. A heavy particle's width follows its new mass. */
static size_t adopt_mass(const survey *s, size_t index, job_setup *setup, model_override *overrides)
{
    int pdg = survey_mass_pdgs[index], particle = model_find_pdg(setup->decay.model, pdg);
    if (!s->masses[index].seen || particle < 0)
        return 0;
    const model_particle *p = &setup->decay.model->particles[particle];
    double low = s->masses[index].low, high = s->masses[index].high;
    bool is_light = pdg == 5 || pdg == 15;
    /* Incoming quarks are massless even where outgoing ones are put on a shower mass. */
    if (is_light && low < 0.01)
        low = high = 0;
    if (high - low > 1e-4 * high) {
        setup_note(setup,
                   "the mass of %s varies from %g to %g GeV between events; the model's %g "
                   "GeV is taken as its pole",
                   p->name, low, high, p->card_mass);
        return 0;
    }
    if (fabs(low - p->card_mass) <= 1e-4 * p->card_mass)
        return 0;

    overrides[0] = (model_override){setup_target(&setup->memory, "mass", pdg), low, false, source};
    if (!can_set(setup, overrides)) {
        setup_warn(setup,
                   "%s has a mass of %g GeV in the events, but the model fixes it at %g GeV; "
                   "give the generator's parameters with --param-card",
                   p->name, low, p->card_mass);
        return 0;
    }
    setup_note(setup, "the mass of %s, %g GeV, was taken from the events", p->name, low);
    if (is_light)
        return 1;
    overrides[1] = (model_override){setup_target(&setup->memory, "width", pdg), 0, true, source};
    return 2;
}

int survey_adopt_masses(const survey *s, job_setup *setup, rs_error *err)
{
    model_override *overrides =
        arena_alloc(&setup->memory, 2 * (size_t)SURVEY_MASSES, sizeof *overrides);
    size_t count = 0;
    for (size_t i = 0; i < SURVEY_MASSES; i++)
        count += adopt_mass(s, i, setup, overrides + count);
    if (count == 0)
        return 0;

    setup->decay.settings.overrides = overrides;
    setup->decay.settings.override_count = count;
    setup->decay.parameters = "the events' masses, else the model's defaults";
    int rc = setup_make_model(setup, &setup->decay, err);
    if (rc == 0)
        rc = setup_resolve_card(setup, err);
    if (rc == 0 && setup->production.model) {
        setup->production = setup->decay;
        if (setup->process_count)
            rc = setup_resolve_processes(setup, err);
    }
    return rc < 0 ? rc : 1;
}
