/* The branching ratio of a channel is its partial width, integrated from its amplitude, over the
 * parent's total width in the decays' model, times the scale that tables give it (scales.c). */
#include "channel/line_shape.h"
#include "plan/steps.h"
#include "process/chain.h"

/* A cut that the parent's line shape changes by less than this acts alike at any of its masses. */
static const double negligible_change = 0.01;

/* The product of each step's width at its pole, over the total widths of the resonances. It is 0 if
 * a step is closed there. Products count as distinct. */
static int narrow_width(const decay_plan *plan, const subprocess *decay, amplitude_kind kind,
                        double *width, rs_error *err)
{
    const model *m = plan->models.decay.model;
    chain_head head;
    chain_take_head(&head, decay);
    *width = 0;
    int rc = step_is_closed(m, &head.step)
                 ? 0
                 : book_step_width(plan->book, &head.step, kind, width, err);
    *width *= subprocess_symmetry_factor(&head.step);
    for (size_t leg = 1; rc == 0 && *width != 0 && leg < head.step.leg_count; leg++) {
        if (head.resonance[leg] < 0)
            continue;
        subprocess inner;
        double partial;
        chain_take_decay(&inner, decay, (size_t)head.resonance[leg]);
        rc = narrow_width(plan, &inner, amplitude_inner_kind(kind), &partial, err);
        *width *= partial / m->particles[inner.particles[0]].width;
    }
    return rc;
}

/* What the narrow-width limit does to the rate of `uncut`. If that is NULL, or a resonance cannot
 * reach its pole, the windows are divided out instead. */
static int narrow_factor(const decay_plan *plan, const amplitude_spec *spec,
                         const decay_channel *uncut, double *factor, rs_error *err)
{
    const subprocess *decay = &spec->process;
    if (decay->resonance_count > 0 && uncut) {
        int rc = narrow_width(plan, decay, spec->kind, factor, err);
        *factor *= subprocess_tau_share(decay) /
                   (subprocess_symmetry_factor(decay) * channel_width(uncut));
        if (rc < 0 || *factor != 0)
            return rc;
    }
    *factor = 1;
    for (size_t i = 0; i < decay->resonance_count; i++) {
        const model_particle *p =
            &plan->models.decay.model->particles[decay->resonances[i].particle];
        *factor /= line_shape_window_share(p->card_mass, p->width, plan->settings.bw_cut);
    }
    return 0;
}

/* *uncut is NULL if the width diverges without the cuts. */
static int find_uncut(const decay_plan *plan, const decay_channel *channel,
                      const decay_channel **uncut, rs_error *err)
{
    *uncut = channel;
    if (!cuts_any(&plan->settings.cuts))
        return 0;
    const amplitude_spec *spec = &channel_amplitude(channel)->spec;
    channel_settings settings = *channel_settings_of(channel);
    settings.cuts = (decay_cuts){0};
    int rc = store_channel(plan->models.cache, plan->models.decay.model, &spec->process, spec->kind,
                           &settings, uncut, err);
    return rc == RS_EINPUT ? 0 : rc;
}

/* Whether some events of the species, and whether all, are 2 > 1 and so keep its mass. */
static void find_lone_events(const decay_plan *plan, const plan_species *species, bool *some,
                             bool *all)
{
    *some = false;
    *all = true;
    for (const parent_set *set = plan->sets; set < plan->sets + plan->set_count; set++)
        for (size_t k = 0; k < set->parent_count; k++)
            if (&plan->species[set->species[k]] == species) {
                *some |= !plan->rescale_incoming && set->lone_share != 0;
                *all &= !plan->rescale_incoming && set->lone_share == 1;
            }
}

/* With cuts it is the uncut width at the pole, times the share of the line shape's decays that
 * pass. So a cut on the parent's own mass counts, and one that takes nothing changes nothing. */
static double width_after_cuts(const decay_plan *plan, const plan_species *species,
                               const decay_channel *channel, const decay_channel *uncut)
{
    if (channel == uncut || plan->settings.shape == LINE_SHAPE_NONE)
        return channel_width(channel);
    if (plan->models.inputs->card.options.spinmode == SPINMODE_OFFSHELL)
        return channel_width(channel); /* it counts the whole line shape for any channel */
    double width = channel_width(channel) / (uncut ? channel_window_z(uncut) : 1);
    bool some_are_lone, all_are_lone;
    find_lone_events(plan, species, &some_are_lone, &all_are_lone);
    if (fabs(width - channel_pole_width(channel)) > negligible_change * fabs(width)) {
        const char *name = plan->models.decay.model->particles[species->particle].name;
        if (some_are_lone)
            job_warn(plan->notes,
                     "the cuts depend on the mass of %s, but in a 2 > 1 event they act as if it "
                     "were at its pole; `require` cuts on the event as it is written",
                     name);
        else
            job_note(plan->notes,
                     "the cuts depend on the mass of %s. Their efficiency is taken over its line "
                     "shape, alike for all events; near a production threshold use `require`",
                     name);
    }
    return all_are_lone ? channel_pole_width(channel) : width;
}

/* Leaves partial widths in place of the two ratios. *whole is the same without cuts. */
static int find_widths(const decay_plan *plan, const plan_species *species, plan_channel *channel,
                       double *whole, rs_error *err)
{
    const decay_channel *uncut;
    double narrowing = 1;
    if (find_uncut(plan, channel->channel, &uncut, err) < 0 ||
        (plan->narrow_width && narrow_factor(plan, &channel_amplitude(channel->channel)->spec,
                                             uncut, &narrowing, err) < 0))
        return err->code;
    *whole = channel->scale * channel_width(uncut ? uncut : channel->channel);
    channel->branching_ratio =
        channel->scale * width_after_cuts(plan, species, channel->channel, uncut);
    channel->narrow_ratio = narrowing * channel->branching_ratio;
    return 0;
}

static void rescale(plan_channel *channel, double factor)
{
    channel->scale *= factor;
    channel->branching_ratio *= factor;
}

/* Interference moves the sum over the final states of h > W W* and Z Z* by some parts in a
 * thousand. `any` is the whole table, so it takes that back. */
static void restore_virtual_modes(plan_species *species, const double *wholes, double total_width)
{
    double tabulated = 0, found = 0;
    for (size_t i = 0; i < species->channel_count; i++) {
        tabulated += species->channels[i].virtual_ratio;
        found += species->channels[i].virtual_ratio > 0 ? wholes[i] / total_width : 0;
    }
    for (plan_channel *c = species->channels; c < species->channels + species->channel_count; c++)
        if (c->virtual_ratio > 0) {
            rescale(c, tabulated / found);
            c->narrow_ratio *= tabulated / found;
        }
}

/* What the partial widths are divided by. An excess of up to 1% is put down to rounding and to
 * integration errors, as in MadSpin. */
static double total_for(const decay_plan *plan, const model_particle *parent, double sum,
                        bool has_tables)
{
    double ratio = sum / parent->width;
    if (ratio > 1.01 && has_tables)
        job_warn(plan->notes,
                 "the branching ratios of %s add up to %.4g, and so scale the cross section: its "
                 "lines or its tables count some decays twice",
                 parent->name, ratio);
    else if (ratio > 1.01)
        job_warn(plan->notes,
                 "the partial widths of %s add up to %.6g GeV, more than its total width of %.6g "
                 "GeV (%s): the cross section is scaled by a branching ratio of %.4g. Correct the "
                 "width, or set it to Auto",
                 parent->name, sum, parent->width, parent->width_source, ratio);
    else if (ratio > 1 + 1e-4 && !has_tables)
        job_note(plan->notes,
                 "the partial widths of %s add up to %.6g GeV and its total width is %.6g GeV: the "
                 "branching ratio is taken as 1",
                 parent->name, sum, parent->width);
    return ratio > 1 && ratio <= 1.01 ? sum : parent->width;
}

static int divide_by_total(const decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->models.decay.model->particles[species->particle];
    const branching_table *table;
    if (book_table(plan->book, species->particle, &table, err) < 0)
        return err->code;
    double sum = 0, narrow_sum = 0;
    for (size_t i = 0; i < species->channel_count; i++) {
        sum += species->channels[i].branching_ratio;
        narrow_sum += species->channels[i].narrow_ratio;
    }
    double total = total_for(plan, parent, sum, table);
    double narrow_total = total_for(plan, parent, narrow_sum, table);
    for (plan_channel *c = species->channels; c < species->channels + species->channel_count; c++) {
        /* The mix follows the narrow widths too, or a channel with more windows would be rarer. */
        if (plan->narrow_width && !plan->has_signed_channels && c->branching_ratio > 0)
            rescale(c, c->narrow_ratio / c->branching_ratio * sum / narrow_sum);
        c->branching_ratio *= c->further_ratio / total;
        c->narrow_ratio *= c->further_ratio / narrow_total;
        c->scale *= c->further_ratio;
    }
    return 0;
}

int plan_find_rates(decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->models.decay.model->particles[species->particle];
    double *wholes = arena_alloc(&plan->memory, species->channel_count, sizeof *wholes);
    double size = 0, error = 0;
    if (plan_find_higgs_products(plan, species, err) < 0)
        return err->code;
    for (size_t i = 0; i < species->channel_count; i++) {
        plan_channel *channel = &species->channels[i];
        if (find_widths(plan, species, channel, &wholes[i], err) < 0)
            return err->code;
        size += channel->scale * fabs(channel_width(channel->channel));
        error += channel->scale * channel_width_error(channel->channel);
    }
    restore_virtual_modes(species, wholes, parent->width);
    species->relative_error = error / size;
    species->window =
        plan->settings.shape == LINE_SHAPE_NONE
            ? 1
            : line_shape_window_share(parent->card_mass, parent->width, plan->settings.bw_cut);
    return divide_by_total(plan, species, err) < 0 ? err->code
                                                   : plan_check_totals(plan, species, err);
}

int plan_channel_scales(const decay_plan *plan, const model *m, const plan_table *table,
                        double *scales, rs_error *err)
{
    rate_book *book = book_open(plan, m, plan->book->is_inclusive);
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < table->count; i++) {
        const amplitude_spec *spec = &channel_amplitude(table->channels[i])->spec;
        channel_scale found;
        rc = book_scale(book, &spec->process, spec->kind, &found, err);
        scales[i] = found.scale;
    }
    book_close(book);
    return rc;
}
