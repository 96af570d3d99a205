#include "job/decay/redecay.h"

#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"
#include "spin/at_poles.h"

/* The block stays for the record, under a name that no reader looks for. */
static int retire_block(job_inputs *inputs, const char *name, rs_error *err)
{
    rs_text header = inputs->banner.text;
    banner_block block = banner_find_block(header, name);
    if (!block.start)
        return 0;
    rs_buffer text = {0};
    append_between(&text, header.data, block.start);
    rs_buffer_printf(&text, "<undone_%s>", name);
    append_between(&text, block.inside, block.inside_end);
    rs_buffer_printf(&text, "</undone_%s>", name);
    append_between(&text, block.end, text_end(header));
    int rc =
        lhe_banner_read(&inputs->banner, (rs_text){text.data, text.size}, &inputs->memory, err);
    rs_buffer_free(&text);
    return rc;
}

static int read_old_ratio(double *ratio, const job_request *request, rs_error *err)
{
    const json_t *given = json_object_get(request->options, "old_branching_ratio");
    *ratio = json_number_value(given);
    if (given && !json_is_null(given) && !(*ratio > 0))
        return rs_fail(err, RS_EINPUT, "the old branching ratio must be a positive number");
    return 0;
}

static int settle_old_ratio(redecay *self, const job_setup *setup, const decay_origin *origin,
                            bool undoes_all, rs_error *err)
{
    if (setup->inputs.card.options.cross_sections.count) {
        self->old_ratio = 1;
        return 0;
    }
    if (self->old_ratio == 0 && undoes_all)
        self->old_ratio = origin->factor;
    if (self->old_ratio > 0)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "%s does not record the branching ratio of the decays to be undone, so its "
                   "cross section cannot be corrected. Give --old-branching-ratio, the factor by "
                   "which they changed the cross section (1 if they are inclusive), or the new "
                   "value with 'set cross_section'",
                   setup->inputs.name);
}

static void warn_of_old_weights(job_setup *setup)
{
    static const char *const groups[] = {"respin_alternatives", "madspin_polarization"};
    rs_text declared = setup->inputs.banner.initrwgt;
    for (size_t i = 0; i < RS_COUNT(groups); i++)
        if (declared.size && memmem(declared.data, declared.size, groups[i], strlen(groups[i])))
            job_warn(&setup->notes,
                     "the input's weights of the group %s belong to the decays that were undone, "
                     "and mean nothing for the new ones",
                     groups[i]);
}

static int check_kept_decays(const job_setup *setup, rs_error *err)
{
    if (setup->inputs.process_given || setup->inputs.card.options.spinmode == SPINMODE_NONE)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "%s has decays that the card does not replace, and the new ones are correlated "
                   "with them. Give lines for all its parents, or --process with the decays that "
                   "stay, such as 'p p > t t~, (t~ > w- b~, w- > l- vl~)'",
                   setup->inputs.name);
}

int redecay_open(redecay *self, job_setup *setup, const job_request *request, rs_error *err)
{
    job_inputs *inputs = &setup->inputs;
    if (request_flag(request, "redecay", &self->is_wanted, err) < 0 ||
        read_old_ratio(&self->old_ratio, request, err) < 0)
        return err->code;
    if (!self->is_wanted)
        return self->old_ratio == 0
                   ? 0
                   : rs_fail(err, RS_EINPUT, "--old-branching-ratio needs --redecay");
    if (!event_formats[inputs->banner.format].has_banner || inputs->card.options.fixed_order)
        return rs_fail(err, RS_EINPUT, "--redecay needs Les Houches events, without fixed_order");
    if (setup->models.tau_line_count)
        return rs_fail(err, RS_EINPUT,
                       "--redecay cannot replace the decays of the input's own taus; decay the "
                       "original file");
    self->species = origin_parents_of_lines(&setup->models);

    decay_origin origin;
    pdg_list old = {0};
    card_spinmode old_mode = SPINMODE_OFFSHELL;
    if (origin_read(&origin, inputs, &setup->memory, err) < 0 ||
        (origin.pass_count &&
         origin_find_parents(&origin, &setup->models, &old, &old_mode, err) < 0))
        return err->code;
    bool undoes_all = origin.pass_count < 2;
    for (size_t i = 0; i < old.count; i++)
        undoes_all &= pdg_list_has(self->species, old.pdgs[i]);
    self->restores_poles = old_mode != SPINMODE_NONE && old_mode != SPINMODE_ONSHELL &&
                           old_mode != SPINMODE_ONSHELL_V1;
    if ((!undoes_all && check_kept_decays(setup, err) < 0) ||
        settle_old_ratio(self, setup, &origin, undoes_all, err) < 0)
        return err->code;
    if (origin.by_respin && origin.factor == 0)
        job_warn(&setup->notes,
                 "if the old decays dropped events or weighted them unequally, the production "
                 "keeps that bias: one branching ratio cannot undo it");
    warn_of_old_weights(setup);
    if (undoes_all && retire_block(inputs, "madspin", err) < 0)
        return err->code;
    return retire_block(inputs, ORIGIN_FACTOR_BLOCK, err);
}

/* The final lines but the spectators, as the decay of their sum. False if there are too many. */
static bool take_final_state(production *legs, size_t *lines, const lhe_event *event,
                             line_set aside)
{
    *legs = (production){.incoming_count = 1, .leg_count = 1};
    for (line_set left = event_lines_with_status(event, ~aside, STATUS_FINAL); left;
         left &= left - 1) {
        if (legs->leg_count == MAX_LEGS)
            return false;
        const lhe_particle *p = &event->particles[__builtin_ctzll(left)];
        lines[legs->leg_count] = (size_t)__builtin_ctzll(left);
        legs->momenta[0] = vec4_add(legs->momenta[0], p->momentum);
        legs->momenta[legs->leg_count] = p->momentum;
        legs->masses[legs->leg_count++] = fabs(p->mass);
    }
    return true;
}

static leg_set legs_below(const lhe_event *event, size_t line, const size_t *lines, size_t count)
{
    line_set below = event_descendants(event, line);
    leg_set legs = 0;
    for (size_t leg = 1; leg < count; leg++)
        legs |= (leg_set)line_set_has(below, lines[leg]) << leg;
    return legs;
}

/* An event with no room for the pole masses stays as it is, and so does a lone parent. */
static void restore_poles(const redecay *self, const model *m, lhe_event *event, line_set aside)
{
    production legs;
    size_t lines[MAX_LEGS];
    if (!take_final_state(&legs, lines, event, aside))
        return;
    line_set resonances = event_lines_with_status(event, ~(line_set)0, STATUS_DECAYED);
    for (line_set left = resonances; left; left &= left - 1)
        production_add_resonance(
            &legs, legs_below(event, (size_t)__builtin_ctzll(left), lines, legs.leg_count));
    double poles[MAX_LEGS] = {0};
    for (size_t leg = 1; leg < legs.leg_count; leg++) {
        int pdg = event->particles[lines[leg]].pdg, particle = model_find_pdg(m, pdg);
        poles[leg] = pdg_list_has(self->species, pdg) && particle >= 0
                         ? m->particles[particle].card_mass
                         : legs.masses[leg];
    }
    if (!production_move_to_masses(&legs, poles))
        return;
    for (size_t leg = 1; leg < legs.leg_count; leg++) {
        event->particles[lines[leg]].momentum = legs.momenta[leg];
        event->particles[lines[leg]].mass = poles[leg];
    }
    for (; resonances; resonances &= resonances - 1) {
        size_t line = (size_t)__builtin_ctzll(resonances);
        leg_set below = legs_below(event, line, lines, legs.leg_count);
        if (below)
            event->particles[line].momentum = sum_of_legs(legs.momenta, below);
        if (below && !(below & (below - 1)))
            event->particles[line].mass = legs.masses[__builtin_ctz(below)];
    }
}

int redecay_undo(const redecay *self, const job_setup *setup, const matcher *legs, lhe_event *event,
                 arena *memory, rs_error *err)
{
    undecayed_event undone;
    if (event_undecay(&undone, event, self->species, err) < 0)
        return err->code;
    if (!undone.parents) {
        for (size_t i = 0; i < event->particle_count; i++)
            if (event->particles[i].status == STATUS_FINAL &&
                pdg_list_has(self->species, event->particles[i].pdg))
                return event_refuse(event, err,
                                    "particle %zu has not decayed, so there is nothing to undo: "
                                    "leave --redecay out",
                                    i + 1);
        return 0;
    }
    if (lhe_event_replace(event, &undone, setup->inputs.banner.is_matched, memory, err) < 0)
        return err->code;
    if (self->restores_poles)
        restore_poles(self, setup->models.production.model, event,
                      legs ? matcher_spectators(legs, event) : event_remnants(event));
    return 0;
}

void redecay_normalise(const redecay *self, normalisation *n, size_t set_count)
{
    if (!self->is_wanted || self->old_ratio == 1)
        return;
    double factor = 1 / self->old_ratio;
    n->ratio *= factor;
    for (size_t i = 0; i < set_count; i++)
        n->sets[i].factor *= factor;
    for (lhe_process *p = n->processes; p < n->processes + n->banner->process_count; p++) {
        p->cross_section *= factor;
        p->error *= factor;
        p->max_weight *= factor;
    }
    n->steps[n->step_count].name = "old decays undone";
    n->steps[n->step_count++].value = factor;
}
