/* The branching ratio of a channel is its partial width, integrated from its amplitude, over the
 * parent's total width in the decays' model. */
#include "plan/steps.h"
#include "process/chain.h"

/* The product of each step's width at its pole, over the total widths of the resonances. It is 0 if
 * a step is closed there. Products count as distinct. */
static int narrow_width(const decay_plan *plan, const subprocess *decay, amplitude_kind kind,
                        double *width, rs_error *err)
{
    const model *m = plan->models.decay.model;
    chain_head head;
    chain_take_head(&head, decay);
    channel_settings at_pole = {.shape = LINE_SHAPE_NONE, .bw_cut = plan->settings.bw_cut};
    const decay_channel *step;
    int rc = store_channel(plan->models.cache, m, &head.step, kind, &at_pole, &step, err);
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
    if (decay->resonance_count > 0 && !cuts_any(&plan->settings.cuts)) {
        int rc =
            narrow_width(plan, decay, channel_amplitude(channel->channel)->spec.kind, width, err);
        *width *= subprocess_tau_share(decay) / subprocess_symmetry_factor(decay);
        if (rc < 0 || *width != 0)
            return rc;
    }
    *width = channel_width(channel->channel);
    for (size_t i = 0; i < decay->resonance_count; i++) {
        const model_particle *p =
            &plan->models.decay.model->particles[decay->resonances[i].particle];
        *width /= line_shape_window_share(p->card_mass, p->width, plan->settings.bw_cut);
    }
    return 0;
}

/* What the partial widths are divided by. An excess of up to 1% is put down to rounding and to
 * integration errors, as in MadSpin. */
static double total_for(const decay_plan *plan, const model_particle *parent, double sum)
{
    double ratio = sum / parent->width;
    if (ratio > 1.01)
        job_warn(plan->notes,
                 "the partial widths of %s add up to %.6g GeV, more than its total width of %.6g "
                 "GeV (%s): the cross section is scaled by a branching ratio of %.4g. Correct the "
                 "width, or set it to Auto",
                 parent->name, sum, parent->width, parent->width_source, ratio);
    else if (ratio > 1 + 1e-4)
        job_note(plan->notes,
                 "the partial widths of %s add up to %.6g GeV and its total width is %.6g GeV: the "
                 "branching ratio is taken as 1",
                 parent->name, sum, parent->width);
    return ratio > 1 && ratio <= 1.01 ? sum : parent->width;
}

int plan_find_rates(decay_plan *plan, plan_species *species, rs_error *err)
{
    const model_particle *parent = &plan->models.decay.model->particles[species->particle];
    bool narrow = plan->narrow_width;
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
    species->window =
        plan->settings.shape == LINE_SHAPE_NONE
            ? 1
            : line_shape_window_share(parent->card_mass, parent->width, plan->settings.bw_cut);
    return 0;
}
