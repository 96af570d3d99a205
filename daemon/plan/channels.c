/* The channels of one species. */
#include "channel/decay_table.h"
#include "plan/steps.h"

static int expand_line(const decay_plan *plan, const card_decay *line, const stored_line **stored,
                       rs_error *err)
{
    if (store_line(plan->models.cache, plan->models.decay.model, &line->line, LINE_DECAY, stored,
                   err) < 0)
        return rs_fail_at(err, "%s", line->place);
    if ((*stored)->count == 0)
        return rs_fail(err, RS_EINPUT, "%s: the decay %s has no diagram in the model %s",
                       line->place, line->line.text, plan->models.decay.name);
    return 0;
}

/* A line whose parent is a label applies to those of its massive particles that it can decay. */
int plan_line_applies(const decay_plan *plan, const card_decay *line, int particle, rs_error *err)
{
    particle_set parents = line->line.legs[0].choices;
    if (parents.count == 1 || !particle_set_has(parents, particle))
        return parents.particles[0] == particle;
    if (plan->models.decay.model->particles[particle].mass == 0)
        return 0;
    const stored_line *stored;
    int rc = expand_line(plan, line, &stored, err);
    for (size_t i = 0; rc == 0 && i < stored->count; i++)
        rc = stored->subprocesses[i].particles[0] == particle;
    return rc;
}

int plan_expand_line(const decay_plan *plan, const card_decay *line, int particle,
                     const stored_line **stored, rs_error *err)
{
    *stored = NULL;
    int rc = plan_line_applies(plan, line, particle, err);
    return rc > 0 ? expand_line(plan, line, stored, err) : rc;
}

static int channel_fail(const decay_plan *plan, const card_decay *line, const subprocess *decay,
                        rs_error *err)
{
    rs_buffer text = {0};
    subprocess_print(decay, plan->models.decay.model, &text);
    bool is_named = strstr(err->message, rs_buffer_string(&text));
    int rc = rs_fail_at(err, "%s%s%s", line->place, is_named ? "" : ": ",
                        is_named ? "" : rs_buffer_string(&text));
    rs_buffer_free(&text);
    return rc;
}

/* Adds the channel to the species and to the line, unless it is closed. */
static int add_channel(decay_plan *plan, plan_species *species, plan_line *line,
                       const subprocess *decay, rs_error *err)
{
    plan_channel channel = {.identity = subprocess_step_hash(decay, -1, false), .scale = 1};
    for (size_t i = 0; i < species->channel_count; i++) {
        if (species->channels[i].identity == channel.identity) {
            line->allows[i] = true;
            return 0;
        }
    }
    int rc = store_channel(plan->models.cache, plan->models.decay.model, decay, line->stored->kind,
                           &plan->settings, &channel.channel, err);
    if (rc == 0 && channel.channel && !isfinite(channel_width(channel.channel)))
        rc = rs_fail(err, RS_EINPUT, "its partial width is not a finite number");
    if (rc < 0)
        return channel_fail(plan, line->source, decay, err);
    if (!channel.channel || channel_width(channel.channel) == 0)
        return 0;

    const amplitude *amp = channel_amplitude(channel.channel);
    if (amp->warning)
        job_warn(plan->notes, "%s", amp->warning);
    plan->has_signed_channels |= has_negative_rows(amp);
    line->allows[species->channel_count] = true;
    species->channels[species->channel_count++] = channel;
    return 0;
}

static int add_line(decay_plan *plan, plan_species *species, plan_line *line, rs_error *err)
{
    const stored_line *stored = line->stored;
    for (size_t i = 0; i < stored->count; i++)
        if (stored->subprocesses[i].particles[0] == species->particle &&
            add_channel(plan, species, line, &stored->subprocesses[i], err) < 0)
            return err->code;
    if (stored->line.kind == PROCESS_NLO && stored->kind == AMPLITUDE_TREE)
        job_note(plan->notes, "%s: %s has tree diagrams, and is made at leading order",
                 line->source->place, line->source->line.text);
    for (size_t i = 0; i < species->channel_count; i++)
        if (line->allows[i])
            return 0;
    job_warn(plan->notes, "%s: %s has a partial width of zero, and never occurs",
             line->source->place, line->source->line.text);
    return 0;
}

static int find_lines(decay_plan *plan, plan_species *species, rs_error *err)
{
    species->lines = arena_alloc(&plan->memory, plan->models.decay_count, sizeof *species->lines);
    size_t capacity = 0;
    for (size_t i = 0; i < plan->models.decay_count; i++) {
        plan_line line = {.source = &plan->models.decays[i]};
        if (plan_expand_line(plan, line.source, species->particle, &line.stored, err) < 0)
            return err->code;
        if (line.stored) {
            species->lines[species->line_count++] = line;
            capacity += line.stored->count;
        }
    }
    species->channels = arena_alloc(&plan->memory, capacity, sizeof *species->channels);
    for (size_t i = 0; i < species->line_count; i++)
        species->lines[i].allows = arena_alloc(&plan->memory, capacity, sizeof(bool));
    return 0;
}

static int check_parent(const decay_plan *plan, const model_particle *parent, rs_error *err)
{
    if (parent->refusal)
        return rs_fail(err, RS_EINPUT, "%s cannot be decayed: %s", parent->name, parent->refusal);
    if (parent->mass == 0)
        return rs_fail(err, RS_EINPUT, "%s is massless in the model %s, so it cannot decay",
                       parent->name, plan->models.decay.name);
    if (!(parent->width > 0))
        return rs_fail(
            err, RS_EINPUT,
            "the total width of %s is %g (%s), so it has no branching ratios; give one in a "
            "--param-card",
            parent->name, parent->width, parent->width_source);
    return 0;
}

int plan_find_channels(decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->models.decay.model->particles[species->particle];
    if (check_parent(plan, parent, err) < 0 || find_lines(plan, species, err) < 0)
        return err->code;
    for (size_t i = 0; i < species->line_count; i++)
        if (add_line(plan, species, &species->lines[i], err) < 0)
            return err->code;
    if (species->channel_count == 0)
        return rs_fail(
            err, RS_EINPUT,
            "%s: the branching ratio of %s is zero: at a mass of %g GeV every channel of "
            "%s is closed%s, or has no coupling. For a virtual product, name what it decays to, as "
            "in 'h > z l+ l-'",
            species->lines[0].source->place, species->lines[0].source->line.text, parent->card_mass,
            parent->name, cuts_any(&plan->settings.cuts) ? ", cut away" : "");

    species->built = true;
    species->first_number = plan->channel_count;
    plan->channel_count += species->channel_count;
    return 0;
}
