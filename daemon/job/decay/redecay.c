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

static const char ask_for_ratio[] =
    "so its cross section cannot be corrected. Give --old-branching-ratio, the factor by which the "
    "decays to be undone changed the cross section (1 if they are inclusive), or the new value "
    "with 'set cross_section'";

static int settle_old_ratio(redecay *self, const job_setup *setup, double recorded, rs_error *err)
{
    if (setup->inputs.card.options.cross_sections.count)
        self->old_ratio = 1;
    self->uses_recorded_ratio = self->old_ratio == 0;
    if (self->uses_recorded_ratio)
        self->old_ratio = recorded;
    if (self->old_ratio > 0)
        return 0;
    return rs_fail(err, RS_EINPUT, "%s does not record the branching ratio of its decays, %s",
                   setup->inputs.name, ask_for_ratio);
}

/* They are ratios of densities of the old decays, and their ids must be free for the new. */
static int drop_old_weights(redecay *self, job_setup *setup, rs_error *err)
{
    static const char *const groups[] = {"respin_alternatives", "madspin_polarization"};
    job_inputs *inputs = &setup->inputs;
    if (stale_weights_take(&self->stale, &inputs->banner, groups, RS_COUNT(groups), &inputs->memory,
                           err) < 0)
        return err->code;
    if (self->stale.count)
        job_warn(&setup->notes,
                 "the input's alternative and polarisation weights (%zu) belong to the decays that "
                 "were undone, and are left out; ask for them again to get those of the new ones",
                 self->stale.count);
    return 0;
}

/* A card may have lines for particles that no event has, as MadGraph's default card does. Unless
 * the job may keep decays, it is left to the events to show that none stays. */
static bool undoes_all(const redecay *self, const job_inputs *inputs, const decay_origin *origin)
{
    bool may_keep = inputs->process_given || inputs->card.options.spinmode == SPINMODE_NONE;
    for (size_t i = 0; may_keep && i < self->old_parents.count; i++)
        if (!pdg_list_has(self->species, self->old_parents.pdgs[i]))
            return false;
    return !may_keep || origin->pass_count < 2;
}

static void warn_of_what_stays(const redecay *self, job_setup *setup, const decay_origin *origin)
{
    const job_inputs *inputs = &setup->inputs;
    if (origin->by_respin && origin->factor == 0)
        job_warn(&setup->notes,
                 "if the old decays dropped events or weighted them unequally, as spinmode "
                 "offshell and conditions on momenta do, the production keeps that bias: one "
                 "branching ratio cannot undo it");
    if (banner_find_block(inputs->banner.text, "MGWeightedDecay").start)
        job_warn(&setup->notes, "the events' weights keep the spin weights of the old decays, "
                                "which bias nothing but cost statistical power");
    if (self->restores_poles && setup->models.decay.settings.card_count == 0 && !inputs->card.model)
        job_warn(&setup->notes,
                 "%s has no parameter card, so its parents are moved to the default masses of the "
                 "model %s. If the generator had others, give them with --param-card",
                 inputs->name, setup->models.decay.name);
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
    if (banner_find_block(inputs->banner.text, "MGPureInterference").start)
        return rs_fail(err, RS_EINPUT,
                       "%s holds the interference of its decays alone, which no production has "
                       "without them; decay the original file",
                       inputs->name);
    self->species = origin_parents_of_lines(&setup->models);

    decay_origin origin;
    card_spinmode old_mode = SPINMODE_OFFSHELL;
    if (origin_read(&origin, inputs, &setup->memory, err) < 0 ||
        (origin.pass_count &&
         origin_find_parents(&origin, &setup->models, &self->old_parents, &old_mode, err) < 0))
        return err->code;
    self->undoes_all = undoes_all(self, inputs, &origin);
    self->restores_poles = old_mode != SPINMODE_NONE && old_mode != SPINMODE_ONSHELL &&
                           old_mode != SPINMODE_ONSHELL_V1;
    if (self->undoes_all && origin.pass_count > 1)
        return rs_fail(err, RS_EINPUT,
                       "%s has been decayed twice: give --process, with any decays that stay",
                       inputs->name);
    if (settle_old_ratio(self, setup, self->undoes_all ? origin.factor : 0, err) < 0 ||
        drop_old_weights(self, setup, err) < 0)
        return err->code;
    warn_of_what_stays(self, setup, &origin);
    if (self->undoes_all && retire_block(inputs, "madspin", err) < 0)
        return err->code;
    return retire_block(inputs, ORIGIN_FACTOR_BLOCK, err);
}

int redecay_cut_lines(const redecay *self, job_setup *setup, rs_error *err)
{
    if (!self->is_wanted)
        return 0;
    decay_line_list chains = {0};
    origin_cut_lines(&setup->models, self->species, &chains);
    /* After an earlier --redecay the process line still has the chains that it undid. */
    bool was_undone = banner_find_block(setup->inputs.banner.text, ORIGIN_REDECAY_BLOCK).start;
    if (!chains.count || !self->uses_recorded_ratio || setup->inputs.process_given || was_undone)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "%s does not record the branching ratio of the decays in its process line, %s",
                   setup->inputs.name, ask_for_ratio);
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

static int check_against_header(const redecay *self, const lhe_event *event,
                                const undecayed_event *undone, rs_error *err)
{
    for (size_t i = 0; i < undone->event.particle_count; i++) {
        size_t line = undone->lines[i];
        const lhe_particle *p = &undone->particles[i];
        bool is_old = pdg_list_has(self->old_parents, p->pdg);
        if (self->uses_recorded_ratio && !is_old && line_set_has(undone->parents, line))
            return event_refuse(event, err,
                                "particle %zu had decayed before the header's <madspin> block, and "
                                "the file does not record that branching ratio, %s",
                                line + 1, ask_for_ratio);
        line_set below = is_old && p->status == STATUS_DECAYED ? event_descendants(event, line) : 0;
        if (self->undoes_all && below && !(below & undone->parents))
            return event_refuse(event, err,
                                "particle %zu has a decay that the card does not replace, and the "
                                "new ones are correlated with it. Give lines for all parents, or "
                                "--process with the decays that stay, such as 'p p > t t~, (t~ > "
                                "w- b~, w- > l- vl~)'",
                                line + 1);
    }
    return 0;
}

int redecay_undo(const redecay *self, const job_setup *setup, const matcher *legs, lhe_event *event,
                 arena *memory, rs_error *err)
{
    undecayed_event undone;
    if (event_undecay(&undone, event, self->species, err) < 0 ||
        check_against_header(self, event, &undone, err) < 0)
        return err->code;
    for (size_t i = 0; !undone.parents && i < event->particle_count; i++)
        if (event->particles[i].status == STATUS_FINAL &&
            pdg_list_has(self->species, event->particles[i].pdg))
            return event_refuse(event, err,
                                "particle %zu has not decayed, so there is nothing to undo: leave "
                                "--redecay out",
                                i + 1);
    if ((undone.parents || self->stale.count) &&
        lhe_event_replace(event, &undone, setup->inputs.banner.is_matched, &self->stale, memory,
                          err) < 0)
        return err->code;
    if (undone.parents && self->restores_poles)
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
