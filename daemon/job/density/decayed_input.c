#include "job/density/decayed_input.h"

int decayed_input_open(decayed_input *self, job_setup *setup, const matcher_settings *settings,
                       bool are_named, rs_error *err)
{
    self->are_named = are_named;
    self->undone = are_named ? (pdg_list){settings->open_count, settings->open_pdgs}
                             : origin_resonances(&setup->models);
    /* A process that the user gives says itself which decays belong to it. Lines that this model
     * cannot read leave the record to tell. */
    decay_origin origin;
    pdg_list parents;
    card_spinmode mode;
    rs_error ignored;
    self->follows_header =
        !setup->inputs.process_given &&
        origin_read(&origin, &setup->inputs, &setup->memory, &ignored) == 0 && origin.pass_count &&
        origin_find_parents(&origin, &setup->models, &parents, &mode, &ignored) == 0 &&
        parents.count > 0;
    if (self->follows_header)
        self->undone = parents;

    job_models models = setup->models;
    origin_cut_lines(&models, self->undone, NULL);
    matcher_settings quiet = *settings;
    quiet.is_spare = true;
    return matcher_create(&self->production, &models, &quiet, err);
}

void decayed_input_close(decayed_input *self)
{
    matcher_free(self->production);
}

static bool has_final(const lhe_event *event, pdg_list species)
{
    for (size_t i = 0; i < event->particle_count; i++)
        if (event->particles[i].status == STATUS_FINAL &&
            pdg_list_has(species, event->particles[i].pdg))
            return true;
    return false;
}

/* Particles in the final state are the ones meant, unless the header says that it is the result of
 * decays. */
static bool needs_undoing(const decayed_input *self, const lhe_event *event)
{
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (p->status != STATUS_DECAYED || !pdg_list_has(self->undone, p->pdg))
            continue;
        pdg_list rivals = self->are_named ? (pdg_list){1, &p->pdg} : self->undone;
        if (self->follows_header || !has_final(event, rivals))
            return true;
    }
    return false;
}

int decayed_input_undo(const decayed_input *self, const lhe_event *event, undecayed_event *out,
                       rs_error *err)
{
    if (!needs_undoing(self, event))
        return 0;
    return event_undecay(out, event, self->undone, err) < 0 ? err->code : out->parents != 0;
}
