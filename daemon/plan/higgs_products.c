/* A Higgs boson that `any` decays within a chain. Its 150 channels would multiply those of its
 * mother, and a scalar correlates with nothing, so it is a species of its own. */
#include "plan/steps.h"

static int check_job(const decay_plan *plan, rs_error *err)
{
    bool has_many_parents = false;
    for (size_t i = 0; i < plan->set_count; i++)
        has_many_parents |= plan->sets[i].copies[0] > 0;
    if (!has_many_parents && !plan->models.inputs->card.options.fixed_order)
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "'any' cannot decay a Higgs boson within a chain %s; give it a sub-decay such "
                   "as 'h > b b~'",
                   has_many_parents ? "in events with so many parents" : "with fixed_order");
}

static card_decay *whole_table(decay_plan *plan, const plan_species *higgs)
{
    process_leg parent = {{1, &higgs->particle}, HELICITY_ANY, false};
    card_decay line = {.place = "the Higgs bosons within chains",
                       .line = {.text = "h > any",
                                .incoming_count = 1,
                                .leg_count = 1,
                                .legs = arena_copy(&plan->memory, &parent, 1, sizeof parent),
                                .is_any = true,
                                .rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT,
                                .tag = -1}};
    return arena_copy(&plan->memory, &line, 1, sizeof line);
}

static void make_table(decay_plan *plan, const plan_species *higgs)
{
    size_t count = higgs->channel_count;
    const decay_channel **channels =
        (const decay_channel **)arena_alloc(&plan->memory, count, sizeof(void *));
    double *scales = arena_alloc(&plan->memory, count, sizeof *scales);
    size_t *numbers = arena_alloc(&plan->memory, count, sizeof *numbers);
    for (size_t i = 0; i < count; i++) {
        channels[i] = higgs->channels[i].channel;
        scales[i] = higgs->channels[i].scale;
        numbers[i] = higgs->first_number + i;
    }
    plan->higgs_table = (plan_table){.table = decay_table_create(channels, scales, count),
                                     .count = count,
                                     .channels = channels,
                                     .scales = scales,
                                     .numbers = numbers};
}

int plan_find_higgs_products(decay_plan *plan, plan_species *species, rs_error *err)
{
    plan_species *higgs = &plan->higgs_product;
    for (plan_channel *c = species->channels; c < species->channels + species->channel_count; c++) {
        if (c->higgs_count && !higgs->built) {
            *higgs =
                (plan_species){.particle = model_find_pdg(plan->models.decay.model, CODE_HIGGS),
                               .pdg = CODE_HIGGS};
            if (check_job(plan, err) < 0 ||
                plan_take_lines(plan, higgs, whole_table(plan, higgs), 1, err) < 0 ||
                plan_find_rates(plan, higgs, err) < 0)
                return err->code;
            make_table(plan, higgs);
        }
        double ratio = 0;
        for (size_t i = 0; c->higgs_count && i < higgs->channel_count; i++)
            ratio += higgs->channels[i].narrow_ratio;
        c->further_ratio = pow(ratio, (double)c->higgs_count);
    }
    return 0;
}
