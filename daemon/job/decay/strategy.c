/* IDWTUP tells a shower what the weights mean. With 1 and 2 it unweights them against XMAXUP, with
 * 3 it takes them all as equal, and with 4 their mean is the cross section in pb. */
#include <stdlib.h>

#include "job/decay/open.h"

static bool has_arbitrary_unit(const lhe_banner *banner)
{
    return abs(banner->weight_strategy) == 2 || abs(banner->weight_strategy) == 3;
}

bool strategy_needs_mean_weight(const decay_job *self)
{
    const lhe_banner *banner = &self->setup->inputs.banner;
    bool scales_apart = self->sets_cross_sections && banner->process_count > 1;
    return has_arbitrary_unit(banner) && (self->spin_weights == SPIN_WEIGHT_WRITTEN ||
                                          (scales_apart && abs(banner->weight_strategy) == 3));
}

/* Tr(rho D) / Tr rho is at most the trace of D, which is the number of spin states. An interference
 * term has no such bound. */
static double largest_spin_weight(const decay_plan *plan, const parent_set *set)
{
    double states = 1;
    for (size_t i = 0; i < set->parent_count; i++)
        states *= plan->models.decay.model->particles[plan->species[set->species[i]].particle].spin;
    return states;
}

static void raise_largest_weights(decay_job *self, double factor)
{
    for (size_t p = 0; p < self->setup->inputs.banner.process_count; p++)
        self->normalisation.processes[p].max_weight *= factor;
}

static void convert_to_picobarns(decay_job *self)
{
    const lhe_banner *banner = &self->setup->inputs.banner;
    const survey *input = self->survey;
    normalisation *n = &self->normalisation;
    double count = input ? (double)input->all.count : 0;
    double scale = input ? lhe_banner_cross_section(banner) * count / input->all.weight : 0;
    scale /= self->strategy.mean_scale;
    if (!input || !isnormal(scale) || scale < 0) {
        job_warn(
            &self->setup->notes,
            "the weights cannot be brought to pb, as IDWTUP 4 needs: their mean or the cross "
            "section is zero, or they differ in sign. A shower will give a wrong cross section");
        return;
    }
    double largest_factor = 0;
    for (size_t c = 0; c < self->plan->set_count; c++) {
        n->sets[c].factor *= scale;
        largest_factor = fmax(largest_factor, fabs(n->sets[c].factor));
    }
    raise_largest_weights(self, scale);
    /* With 3 the input's XMAXUP means nothing, and its weights have one size. */
    for (size_t p = 0; abs(banner->weight_strategy) == 3 && p < banner->process_count; p++)
        n->processes[p].max_weight =
            input->absolute_weight / count * largest_factor * fabs(n->process_factors[p]);
    self->strategy.mean_scale *= scale;
    self->strategy.is_rescaled = true;
    job_note(&self->setup->notes,
             "all weights got a further factor of %.6g, so that their mean is the cross section in "
             "pb, as IDWTUP 4 says",
             scale);
}

void strategy_choose(decay_job *self)
{
    const lhe_banner *banner = &self->setup->inputs.banner;
    const normalisation *n = &self->normalisation;
    bool has_spin_weights = self->spin_weights == SPIN_WEIGHT_WRITTEN;
    weight_strategy *out = &self->strategy;
    *out = (weight_strategy){
        .mean_scale = self->survey && n->drops && n->weights_sum
                          ? (double)self->survey->all.count / (double)n->kept_count
                          : 1,
        .vary = has_spin_weights || !n->is_uniform,
        .are_signed = self->spin_weights == SPIN_WEIGHT_SIGN || self->plan->has_signed_channels ||
                      n->ratio == 0 || (self->survey && self->survey->has_signed)};
    int old = banner->weight_strategy, size = abs(old);
    if (!banner->has_init)
        return;
    if ((size == 3 && out->vary) || ((size == 1 || size == 2) && has_spin_weights))
        size = 4;
    out->idwtup = old < 0 || out->are_signed ? -size : size;
    if (out->idwtup != old)
        job_note(&self->setup->notes, "IDWTUP changed from %d to %d, as the weights now differ",
                 old, out->idwtup);
    if (size == 4 && has_arbitrary_unit(banner))
        convert_to_picobarns(self);
    double largest = 1;
    for (size_t c = 0; has_spin_weights && c < self->plan->set_count; c++)
        largest = fmax(largest, largest_spin_weight(self->plan, &self->plan->sets[c]));
    raise_largest_weights(self, largest);
}
