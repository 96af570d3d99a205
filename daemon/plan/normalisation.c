#include "plan/normalisation.h"

#include <strings.h>

#include "event/run_card.h"

static void add_step(normalisation *n, const char *name, double value)
{
    n->steps[n->step_count].name = name;
    n->steps[n->step_count++].value = value;
    n->ratio *= value;
}

static void scale_process(lhe_process *entry, double cross_section, double weights)
{
    entry->cross_section *= cross_section;
    entry->error *= fabs(cross_section);
    entry->max_weight *= fabs(weights);
}

/* Whether positive and negative weights leave enough of a sum to divide by. */
static bool is_significant(double sum, const survey *surveyed, double share)
{
    return fabs(sum) > 0.01 * share * surveyed->absolute_weight;
}

/* The mean of a value of each parent set over the events of one process, or of all if `only` is
 * NULL. */
static double mean_of(const double *values, const survey *surveyed, const size_t *only)
{
    double sum = 0, weighted = 0, size = 0, by_count = 0;
    for (size_t c = 0; c < surveyed->set_count; c++) {
        const survey_set *set = &surveyed->sets[c];
        double weight = only ? set->process_weights[*only] : set->all.weight;
        sum += weight;
        size += fabs(weight);
        weighted += weight * values[c];
        by_count += (double)set->all.count / (double)surveyed->all.count * values[c];
    }
    if (fabs(sum) > 0.01 * size)
        return weighted / sum;
    return only ? mean_of(values, surveyed, NULL) : by_count;
}

static double mean_factor(const decay_plan *plan, const survey *surveyed, const size_t *only)
{
    double factors[MAX_PARENT_SETS] = {0};
    for (size_t c = 0; c < plan->set_count; c++)
        factors[c] = plan->sets[c].factor;
    return mean_of(factors, surveyed, only);
}

static void use_common_factor(normalisation *n, const decay_plan *plan, double factor)
{
    double window = 0, narrow_width = 0, count = (double)plan->set_count;
    for (size_t c = 0; c < plan->set_count; c++) {
        n->sets[c].factor = factor;
        window += plan->sets[c].window / count;
        narrow_width += plan->sets[c].narrow_width / count;
    }
    if (plan->set_count == 0)
        window = narrow_width = 1;
    add_step(n, "branching ratio", factor / (window * narrow_width));
    if (window != 1)
        add_step(n, "Breit-Wigner windows", window);
    if (plan->narrow_width)
        add_step(n, "narrow-width normalisation", narrow_width);
    for (size_t p = 0; p < n->banner->process_count; p++)
        scale_process(&n->processes[p], factor, factor);
}

/* Each process keeps its integrated cross section times the mean factor of its events. If every
 * event is kept, the total follows the events instead, as their weights must add up to it. */
static void use_set_factors(normalisation *n, const decay_plan *plan, const survey *surveyed,
                            bool keeps_all)
{
    const lhe_banner *banner = n->banner;
    double before = lhe_banner_cross_section(banner), after = 0, largest = 0;
    for (size_t p = 0; p < banner->process_count; p++)
        after += banner->processes[p].cross_section * mean_factor(plan, surveyed, &p);
    for (size_t c = 0; c < plan->set_count; c++) {
        n->sets[c].factor = plan->sets[c].factor;
        largest = fmax(largest, fabs(plan->sets[c].factor));
    }
    bool has_total = isnormal(before) && isnormal(after);
    double ratio = has_total && !keeps_all ? after / before : mean_factor(plan, surveyed, NULL);
    double adjustment = has_total ? ratio * before / after : 1;
    for (size_t p = 0; p < banner->process_count; p++)
        scale_process(&n->processes[p], mean_factor(plan, surveyed, &p) * adjustment, largest);
    add_step(n, "mean of branching ratio times windows", ratio);
    n->is_uniform = false;
}

/* The mean over the input of a value of each parent set, and its variance. With `by_process` each
 * process has the share that <init> gives it, and not that of its events. */
static double sample_mean(const double *values, const lhe_banner *banner, const survey *surveyed,
                          bool by_process, double *variance)
{
    double squares[MAX_PARENT_SETS], sum = 0;
    for (size_t c = 0; c < surveyed->set_count; c++)
        squares[c] = values[c] * values[c];
    *variance = 0;
    for (size_t p = 0; p < (by_process ? banner->process_count : 1); p++) {
        const size_t *only = by_process ? &p : NULL;
        double share =
            only ? banner->processes[p].cross_section / lhe_banner_cross_section(banner) : 1;
        double mean = mean_of(values, surveyed, only);
        sum += share * mean;
        *variance += fabs(share * (mean_of(squares, surveyed, only) - mean * mean)) /
                     (double)surveyed->all.count;
    }
    return sum;
}

/* Takes the share that the flavours of `require` leave out of the first step. It has a statistical
 * error only where it differs between the events of one process. */
static void show_flavour_share(normalisation *n, const decay_plan *plan, const survey *surveyed,
                               bool keeps_all)
{
    bool by_process = !keeps_all && isnormal(lhe_banner_cross_section(n->banner));
    double all[MAX_PARENT_SETS] = {0}, kept[MAX_PARENT_SETS] = {0}, variance;
    for (size_t c = 0; c < plan->set_count; c++) {
        all[c] = plan->sets[c].window * plan->sets[c].inclusive_ratio;
        kept[c] = plan->sets[c].window * plan->sets[c].branching_ratio;
    }
    double whole = sample_mean(all, n->banner, surveyed, by_process, &variance);
    double share = sample_mean(kept, n->banner, surveyed, by_process, &variance) / whole;
    if (!isnormal(share) || (plan->condition->uses_momenta && fabs(share - 1) < 1e-12))
        return;
    for (size_t c = 0; c < plan->set_count; c++)
        kept[c] = (kept[c] - share * all[c]) / whole;
    sample_mean(kept, n->banner, surveyed, by_process, &variance);
    n->steps[0].value /= share;
    n->steps[n->step_count].name = "efficiency of require's flavours";
    n->steps[n->step_count].value = share;
    n->steps[n->step_count++].error = variance > 1e-14 * share * share ? sqrt(variance) : 0;
}

/* The run card says so; failing that, the weights show it. */
static bool weights_are_summed(const lhe_banner *banner, const survey *surveyed)
{
    rs_text value = run_card_value(banner->run_card, "event_norm");
    if (value.data)
        return value.size == 3 && strncasecmp(value.data, "sum", 3) == 0;
    double ratio = surveyed->all.weight / lhe_banner_cross_section(banner);
    return ratio > 0.8 && ratio < 1.25 &&
           fabs(log(ratio)) < fabs(log(ratio / (double)surveyed->all.count));
}

static void list_rate_parts(rate_part *parts, const normalisation *n, const survey *surveyed)
{
    for (size_t c = 0; c < surveyed->set_count; c++)
        parts[c] = (rate_part){&surveyed->sets[c].rates, n->sets[c].factor};
}

/* The mean rate weight of the events of one process, or `otherwise` if they cancel. */
static double process_rate(const normalisation *n, const survey *surveyed, size_t p,
                           double otherwise)
{
    double sum = 0, weighted = 0;
    for (size_t c = 0; c < surveyed->set_count; c++) {
        sum += n->sets[c].factor * surveyed->sets[c].process_weights[p];
        weighted += n->sets[c].factor * surveyed->sets[c].rates.process_weighted[p];
    }
    return isfinite(weighted / sum) && weighted / sum >= 0 ? weighted / sum : otherwise;
}

static double largest_factor(const normalisation *n, const survey *surveyed)
{
    double largest = 0;
    for (size_t c = 0; c < surveyed->set_count; c++)
        largest = fmax(largest, fabs(n->sets[c].factor) * surveyed->sets[c].largest_spin_weight);
    return largest;
}

/* The total follows the events, and the processes share it by the rates of their own. */
static int use_rates(normalisation *n, const survey *surveyed, const char *name, rs_error *err)
{
    rate_part parts[MAX_PARENT_SETS];
    list_rate_parts(parts, n, surveyed);
    double error, mean = rate_mean(parts, surveyed->set_count, &error), before = 0, after = 0;
    if (!(mean > 0) || !isfinite(mean))
        return rs_fail(err, RS_EINPUT, "no cross section is left: the %s of the events is %g", name,
                       mean);
    for (size_t p = 0; p < n->banner->process_count; p++) {
        before += n->processes[p].cross_section;
        after += n->processes[p].cross_section * process_rate(n, surveyed, p, mean);
    }
    double adjustment = isnormal(before) && isnormal(after) ? mean * before / after : 1;
    for (size_t p = 0; p < n->banner->process_count; p++) {
        lhe_process *entry = &n->processes[p];
        scale_process(entry, process_rate(n, surveyed, p, mean) * adjustment, 1);
        /* As if the processes were independent, which is how readers add their errors. */
        entry->error =
            hypot(entry->error, error * sqrt(fabs(entry->cross_section * before / mean)));
    }
    add_step(n, name, mean);
    n->steps[n->step_count - 1].error = error;
    return 0;
}

/* With keep_all_events, only events whose factor or rate weight is zero are left out. */
static void write_rates(normalisation *n, const survey *surveyed)
{
    for (size_t c = 0; c < surveyed->set_count; c++) {
        n->sets[c].threshold = n->sets[c].factor != 0 ? survey_threshold(0) : INFINITY;
        n->kept_count += survey_kept(&surveyed->sets[c], n->sets[c].threshold).count;
    }
    n->weights_sum = weights_are_summed(n->banner, surveyed);
    double per_event = n->weights_sum ? 1 : (double)n->kept_count / (double)surveyed->all.count;
    for (size_t c = 0; c < surveyed->set_count; c++)
        n->sets[c].factor *= per_event;
    for (size_t p = 0; p < n->banner->process_count; p++)
        n->processes[p].max_weight =
            n->banner->processes[p].max_weight * largest_factor(n, surveyed);
    n->drops = n->kept_count < surveyed->all.count;
    n->is_uniform = false;
}

/* Keeps an event with a probability in proportion to its factor (MadSpin2 paper, App. A.1). */
static int drop_events(normalisation *n, const decay_plan *plan, const survey *surveyed,
                       spin_weight_use use, rs_error *err)
{
    bool unweights_signs = use == SPIN_WEIGHT_SIGN;
    double bound = largest_factor(n, surveyed);
    /* An efficiency is at most 1, and only off-shell weights have a tail to cut. */
    if (plan->models.inputs->card.options.spinmode == SPINMODE_OFFSHELL) {
        rate_part parts[MAX_PARENT_SETS];
        list_rate_parts(parts, n, surveyed);
        bound = rate_bound(parts, surveyed->set_count, &n->share_above);
    }
    n->drops_by_spin_weight = unweights_signs || use == SPIN_WEIGHT_RATE;
    survey_sum kept = {0};
    for (size_t c = 0; c < plan->set_count; c++) {
        n->sets[c].threshold =
            n->sets[c].factor != 0 ? survey_threshold(bound / fabs(n->sets[c].factor)) : INFINITY;
        survey_sum part = survey_kept(&surveyed->sets[c], n->sets[c].threshold);
        kept.count += part.count;
        kept.weight += copysign(1, n->sets[c].factor) * part.weight;
    }
    if (kept.count == 0)
        return rs_fail(err, RS_EINPUT, "no event is left after unweighting: every weight is zero");

    double kept_share = (double)kept.count / (double)surveyed->all.count;
    n->weights_sum = weights_are_summed(n->banner, surveyed);
    double per_event = n->weights_sum ? 1 : kept_share;
    double size = bound * per_event;
    /* The luck of the draw is taken out, so that weights and <init> agree exactly. */
    if (!unweights_signs && is_significant(surveyed->all.weight, surveyed, 1) &&
        is_significant(kept.weight, surveyed, kept_share))
        size = n->ratio * surveyed->all.weight / kept.weight * per_event;
    for (size_t c = 0; c < plan->set_count; c++)
        n->sets[c].factor = copysign(size, n->sets[c].factor);
    const lhe_banner *banner = n->banner;
    for (size_t p = 0; p < banner->process_count; p++)
        n->processes[p].max_weight = banner->processes[p].max_weight * fabs(size);
    n->drops = n->is_uniform = true;
    n->kept_count = kept.count;
    return 0;
}

/* Without <init>, the cross section is the mean weight. */
static int force_mean_weight(normalisation *n, const card_options *options, const survey *surveyed,
                             rs_error *err)
{
    double mean = surveyed ? n->ratio * surveyed->all.weight / (double)surveyed->all.count : 0;
    if (options->cross_sections.count > 1 || !isnormal(mean))
        return rs_fail(err, RS_EINPUT,
                       "set cross_section: the input has no <init>, so one value is needed, and "
                       "weights whose mean is not zero");
    n->process_factors[0] = options->cross_sections.items[0].value / mean;
    add_step(n, "cross_section option", n->process_factors[0]);
    return 0;
}

static int force_cross_sections(normalisation *n, const card_options *options,
                                const survey *surveyed, rs_error *err)
{
    const lhe_banner *banner = n->banner;
    if (banner->process_count == 0)
        return force_mean_weight(n, options, surveyed, err);
    if (banner->process_count == 1 && options->cross_sections.count > 1)
        return rs_fail(err, RS_EINPUT, "set cross_section: %zu values, but <init> has one process",
                       options->cross_sections.count);
    for (size_t i = 0; i < options->cross_sections.count; i++) {
        const card_cross_section *wanted = &options->cross_sections.items[i];
        size_t p = banner_process_index(banner, wanted->process_id);
        if (p == banner->process_count)
            return rs_fail(err, RS_EINPUT, "set cross_section: <init> has no process %d",
                           wanted->process_id);
        double factor = wanted->value / n->processes[p].cross_section;
        if (!isnormal(factor))
            return rs_fail(err, RS_EINPUT, "set cross_section: %g pb cannot be scaled to %g pb",
                           n->processes[p].cross_section, wanted->value);
        n->process_factors[p] *= factor;
        scale_process(&n->processes[p], factor, factor);
    }
    double after = 0;
    for (size_t p = 0; p < banner->process_count; p++)
        after += n->processes[p].cross_section;
    add_step(n, "cross_section option", after / (n->ratio * lhe_banner_cross_section(banner)));
    n->is_uniform &= banner->process_count == 1;
    return 0;
}

/* An event with no off-diagonal block would carry its whole rate into a sample that has none. */
static int zero_interference(normalisation *n, const decay_plan *plan, rs_error *err)
{
    for (const parent_set *set = plan->sets; set < plan->sets + plan->set_count; set++) {
        bool interferes = false;
        for (size_t i = 0; i < set->parent_count; i++) {
            const helicity_set *block = plan->species[set->species[i]].block;
            interferes |= block[0] != block[1];
        }
        if (!interferes)
            return rs_fail(
                err, RS_EINPUT,
                "pure_interference: some events have no parent with an interference block");
    }
    add_step(n, "pure interference", 0);
    for (size_t p = 0; p < n->banner->process_count; p++)
        scale_process(&n->processes[p], 0, 0);
    return 0;
}

int normalisation_find(normalisation *out, const job_inputs *inputs, const decay_plan *plan,
                       const survey *surveyed, spin_weight_use use, const char *rate_name,
                       rs_error *err)
{
    const card_options *options = &inputs->card.options;
    size_t count = inputs->banner.process_count;
    *out = (normalisation){.banner = &inputs->banner, .ratio = 1, .is_uniform = true};
    out->processes = arena_alloc(plan->models.memory, count + 1, sizeof *out->processes);
    out->process_factors =
        arena_alloc(plan->models.memory, count + 1, sizeof *out->process_factors);
    for (size_t p = 0; p <= count; p++) {
        out->processes[p] = p < count ? inputs->banner.processes[p] : (lhe_process){0};
        out->process_factors[p] = 1;
    }

    double factor;
    bool is_common = plan_common_factor(plan, &factor);
    bool keeps_all = options->keep_all_events || options->new_wgt == NEW_WGT_BR;
    if (is_common)
        use_common_factor(out, plan, factor);
    else
        use_set_factors(out, plan, surveyed, keeps_all);
    if (plan->condition)
        show_flavour_share(out, plan, surveyed, keeps_all);
    bool has_zeros = false;
    for (size_t c = 0; c < plan->set_count; c++)
        has_zeros |= plan->sets[c].factor == 0 && use != SPIN_WEIGHT_SIGN;
    bool has_rates = use == SPIN_WEIGHT_RATE && plan->set_count > 0;
    int rc = has_rates ? use_rates(out, surveyed, rate_name, err) : 0;
    if (rc == 0 && (has_rates || has_zeros) && keeps_all)
        write_rates(out, surveyed);
    else if (rc == 0 && plan->set_count > 0 &&
             (use == SPIN_WEIGHT_SIGN || ((!is_common || has_rates) && !keeps_all)))
        rc = drop_events(out, plan, surveyed, use, err);
    if (rc == 0 && options->cross_sections.count > 0)
        rc = force_cross_sections(out, options, surveyed, err);
    if (rc == 0 && options->interferences.count > 0)
        rc = zero_interference(out, plan, err);
    return rc;
}
