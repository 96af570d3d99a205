/* The channels of one species, and their branching ratios. */
#include "plan/plan.h"
#include "process/chain.h"

static uint64_t mix(uint64_t hash, uint64_t value)
{
    uint64_t x = (hash ^ hash >> 29) * UINT64_C(0xBF58476D1CE4E5B9) + value + 1;
    x = (x ^ x >> 32) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

static uint64_t set_identity(uint64_t kind, particle_set set)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < set.count; i++)
        sum += mix(kind, (uint64_t)set.particles[i]);
    return sum;
}

/* Of what the user wrote: default orders depend on a line's other flavours, and are left out. */
static uint64_t rules_identity(const process_rules *rules)
{
    uint64_t sum = set_identity(1, rules->banned) + set_identity(2, rules->banned_s) +
                   set_identity(3, rules->vetoed_pole);
    for (size_t i = 0; i < rules->required_count; i++)
        sum += mix(4, set_identity(4, rules->required[i]));
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *c = &rules->constraints[i];
        sum += mix(mix(mix(5 + c->squared, (uint64_t)c->order), c->relation), (uint64_t)c->value);
    }
    return sum;
}

static uint64_t decay_identity(const subprocess *decay)
{
    chain_head head;
    chain_take_head(&head, decay);
    uint64_t sum = rules_identity(decay->rules);
    for (size_t leg = 1; leg < head.step.leg_count; leg++) {
        uint64_t product = mix((uint64_t)head.step.particles[leg], head.step.helicities[leg]);
        if (head.resonance[leg] >= 0) {
            subprocess inner;
            chain_take_decay(&inner, decay, (size_t)head.resonance[leg]);
            product = mix(product, decay_identity(&inner));
        }
        sum += product;
    }
    return mix(sum, 0);
}

int plan_expand_line(const decay_plan *plan, const card_decay *line, const stored_line **stored,
                     rs_error *err)
{
    const job_setup *setup = plan->setup;
    if (store_line(setup->lease, setup->decay.model, &line->line, LINE_DECAY, stored, err) < 0)
        return rs_fail_at(err, "%s", line->place);
    if ((*stored)->count == 0)
        return rs_fail(err, RS_EINPUT, "%s: the decay %s has no diagram in the model %s",
                       line->place, line->line.text, setup->decay.name);
    return 0;
}

/* A line whose parent is a label applies to those of its massive particles that it can decay. */
int plan_line_applies(const decay_plan *plan, const card_decay *line, int particle, rs_error *err)
{
    particle_set parents = line->line.legs[0].choices;
    if (parents.count == 1 || !particle_set_has(parents, particle))
        return parents.particles[0] == particle;
    if (plan->setup->decay.model->particles[particle].mass == 0)
        return 0;
    const stored_line *stored;
    int rc = plan_expand_line(plan, line, &stored, err);
    for (size_t i = 0; rc == 0 && i < stored->count; i++)
        rc = stored->subprocesses[i].particles[0] == particle;
    return rc;
}

/* The product of each step's width at its pole, over the total widths of the resonances. It is 0 if
 * a step is closed there. Products count as distinct. */
static int narrow_width(const decay_plan *plan, const subprocess *decay, amplitude_kind kind,
                        double *width, rs_error *err)
{
    const model *m = plan->setup->decay.model;
    chain_head head;
    chain_take_head(&head, decay);
    channel_settings at_pole = {.shape = LINE_SHAPE_NONE, .bw_cut = plan->settings.bw_cut};
    const decay_channel *step;
    int rc = store_channel(plan->setup->lease, m, &head.step, kind, &at_pole, &step, err);
    *width = rc == 0 && step ? channel_width(step) * subprocess_symmetry_factor(&head.step) : 0;
    for (size_t leg = 1; rc == 0 && *width != 0 && leg < head.step.leg_count; leg++) {
        if (head.resonance[leg] < 0)
            continue;
        subprocess inner;
        double partial;
        chain_take_decay(&inner, decay, (size_t)head.resonance[leg]);
        rc = narrow_width(plan, &inner, AMPLITUDE_TREE, &partial, err);
        *width *= partial / m->particles[inner.particles[0]].width;
    }
    return rc;
}

/* With cuts, or a resonance that cannot reach its pole, the windows are divided out instead. */
static int narrow_channel_width(const decay_plan *plan, const plan_channel *channel, double *width,
                                rs_error *err)
{
    const subprocess *decay = &channel_amplitude(channel->channel)->spec.process;
    *width = 0;
    if (decay->resonance_count > 0 && !plan->has_cuts) {
        int rc =
            narrow_width(plan, decay, channel_amplitude(channel->channel)->spec.kind, width, err);
        *width /= subprocess_symmetry_factor(decay);
        if (rc < 0 || *width != 0)
            return rc;
    }
    *width = channel_width(channel->channel);
    for (size_t i = 0; i < decay->resonance_count; i++) {
        const model_particle *p =
            &plan->setup->decay.model->particles[decay->resonances[i].particle];
        *width /= line_shape_window_share(p->card_mass, p->width, plan->settings.bw_cut);
    }
    return 0;
}

static int channel_fail(const decay_plan *plan, const card_decay *line, const subprocess *decay,
                        rs_error *err)
{
    rs_buffer text = {0};
    subprocess_print(decay, plan->setup->decay.model, &text);
    bool is_named = strstr(err->message, rs_buffer_string(&text));
    int rc = rs_fail_at(err, "%s%s%s", line->place, is_named ? "" : ": ",
                        is_named ? "" : rs_buffer_string(&text));
    rs_buffer_free(&text);
    return rc;
}

/* Adds the channel to the species and to the line, unless it is closed. */
static int add_channel(decay_plan *plan, plan_species *species, plan_line *line,
                       const subprocess *decay, amplitude_kind kind, rs_error *err)
{
    plan_channel channel = {.identity = decay_identity(decay)};
    for (size_t i = 0; i < species->channel_count; i++) {
        if (species->channels[i].identity == channel.identity) {
            line->allows[i] = true;
            return 0;
        }
    }
    const job_setup *setup = plan->setup;
    int rc = store_channel(setup->lease, setup->decay.model, decay, kind, &plan->settings,
                           &channel.channel, err);
    if (rc == 0 && channel.channel && !isfinite(channel_width(channel.channel)))
        rc = rs_fail(err, RS_EINPUT, "its partial width is not a finite number");
    if (rc < 0)
        return channel_fail(plan, line->source, decay, err);
    if (!channel.channel || channel_width(channel.channel) == 0)
        return 0;

    const amplitude *amp = channel_amplitude(channel.channel);
    for (size_t row = 0; row < amp->row_count; row++)
        plan->has_signed_channels |= amp->row_weights[row] < 0;
    line->allows[species->channel_count] = true;
    species->channels[species->channel_count++] = channel;
    return 0;
}

static int add_line(decay_plan *plan, plan_species *species, plan_line *line, rs_error *err)
{
    const stored_line *stored;
    int rc = plan_expand_line(plan, line->source, &stored, err);
    for (size_t i = 0; rc == 0 && i < stored->count; i++)
        if (stored->subprocesses[i].particles[0] == species->particle)
            rc = add_channel(plan, species, line, &stored->subprocesses[i], stored->kind, err);
    if (rc < 0)
        return rc;
    if (stored->line.kind == PROCESS_NLO && stored->kind == AMPLITUDE_TREE)
        setup_note(plan->setup, "%s: %s has tree diagrams, and is made at leading order",
                   line->source->place, line->source->line.text);
    for (size_t i = 0; i < species->channel_count; i++)
        if (line->allows[i])
            return 0;
    setup_warn(plan->setup, "%s: %s has a partial width of zero, and never occurs",
               line->source->place, line->source->line.text);
    return 0;
}

static int find_lines(decay_plan *plan, plan_species *species, rs_error *err)
{
    const job_setup *setup = plan->setup;
    species->lines = arena_alloc(&plan->memory, setup->card.decay_count, sizeof *species->lines);
    size_t room = 0;
    for (size_t i = 0; i < setup->card.decay_count; i++) {
        const stored_line *stored = NULL;
        int rc = plan_line_applies(plan, &setup->decays[i], species->particle, err);
        if (rc > 0)
            rc = plan_expand_line(plan, &setup->decays[i], &stored, err);
        if (rc < 0)
            return rc;
        if (stored) {
            species->lines[species->line_count++].source = &setup->decays[i];
            room += stored->count;
        }
    }
    species->channels = arena_alloc(&plan->memory, room, sizeof *species->channels);
    for (size_t i = 0; i < species->line_count; i++)
        species->lines[i].allows = arena_alloc(&plan->memory, room, sizeof(bool));
    return 0;
}

/* What the partial widths are divided by. An excess of up to 1% is put down to rounding and to
 * integration errors, as in MadSpin. */
static double total_for(const decay_plan *plan, const model_particle *parent, double sum)
{
    double ratio = sum / parent->width;
    if (ratio > 1.01)
        setup_warn(
            plan->setup,
            "the partial widths of %s add up to %.6g GeV, more than its total width of %.6g "
            "GeV (%s): the cross section is scaled by a branching ratio of %.4g. Correct the "
            "width, or set it to Auto",
            parent->name, sum, parent->width, parent->width_source, ratio);
    else if (ratio > 1 + 1e-4)
        setup_note(
            plan->setup,
            "the partial widths of %s add up to %.6g GeV and its total width is %.6g GeV: the "
            "branching ratio is taken as 1",
            parent->name, sum, parent->width);
    return ratio > 1 && ratio <= 1.01 ? sum : parent->width;
}

static int find_ratios(decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->setup->decay.model->particles[species->particle];
    bool narrow = plan->setup->card.options.narrow_width_normalisation;
    double sum = 0, narrow_sum = 0, size = 0, error = 0;
    for (size_t i = 0; i < species->channel_count; i++) {
        plan_channel *channel = &species->channels[i];
        channel->branching_ratio = channel->narrow_ratio = channel_width(channel->channel);
        int rc = narrow ? narrow_channel_width(plan, channel, &channel->narrow_ratio, err) : 0;
        if (rc < 0)
            return rc;
        sum += channel->branching_ratio;
        narrow_sum += channel->narrow_ratio;
        size += fabs(channel->branching_ratio);
        error += channel_width_error(channel->channel);
    }
    double total = total_for(plan, parent, sum), narrow_total = total_for(plan, parent, narrow_sum);
    for (size_t i = 0; i < species->channel_count; i++) {
        species->channels[i].branching_ratio /= total;
        species->channels[i].narrow_ratio /= narrow_total;
    }
    species->relative_error = error / size;
    return 0;
}

static int check_parent(const decay_plan *plan, const model_particle *parent, rs_error *err)
{
    const job_setup *setup = plan->setup;
    if (parent->refusal)
        return rs_fail(err, RS_EINPUT, "%s cannot be decayed: %s", parent->name, parent->refusal);
    if (parent->mass == 0)
        return rs_fail(err, RS_EINPUT, "%s is massless in the model %s, so it cannot decay",
                       parent->name, setup->decay.name);
    if (!(parent->width > 0))
        return rs_fail(
            err, RS_EINPUT,
            "the total width of %s is %g (%s), so it has no branching ratios; give one in a "
            "--param-card",
            parent->name, parent->width, parent->width_source);
    return 0;
}

int plan_build_species(decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->setup->decay.model->particles[species->particle];
    int rc = check_parent(plan, parent, err);
    if (rc == 0)
        rc = find_lines(plan, species, err);
    for (size_t i = 0; rc == 0 && i < species->line_count; i++)
        rc = add_line(plan, species, &species->lines[i], err);
    if (rc < 0)
        return rc;
    if (species->channel_count == 0)
        return rs_fail(
            err, RS_EINPUT,
            "%s: the branching ratio of %s is zero: at a mass of %g GeV every channel of "
            "%s is closed%s, or has no coupling. For a virtual product, name what it decays to, as "
            "in 'h > z l+ l-'",
            species->lines[0].source->place, species->lines[0].source->line.text, parent->card_mass,
            parent->name, plan->has_cuts ? ", cut away" : "");

    species->built = true;
    species->first_number = plan->channel_count;
    plan->channel_count += species->channel_count;
    species->window = 1;
    if (plan->settings.shape != LINE_SHAPE_NONE)
        species->window =
            line_shape_window_share(parent->card_mass, parent->width, plan->settings.bw_cut);
    return find_ratios(plan, species, err);
}
