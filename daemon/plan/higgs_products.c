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

/* Of the channels with these flavours, or of all for NULL. *ratio is their branching ratio. */
static plan_table make_table(decay_plan *plan, const plan_species *higgs,
                             const channel_flavours *only, double *ratio)
{
    size_t count = 0, most = higgs->channel_count;
    const decay_channel **channels =
        (const decay_channel **)arena_alloc(&plan->memory, most, sizeof(void *));
    double *scales = arena_alloc(&plan->memory, most, sizeof *scales);
    size_t *numbers = arena_alloc(&plan->memory, most, sizeof *numbers);
    *ratio = 0;
    for (size_t i = 0; i < most; i++) {
        channel_flavours own = plan_channel_flavours(plan, &higgs->channels[i]);
        if (only && !channel_flavours_equal(&own, only))
            continue;
        *ratio += higgs->channels[i].branching_ratio;
        channels[count] = higgs->channels[i].channel;
        scales[count] = higgs->channels[i].scale;
        numbers[count++] = higgs->first_number + i;
    }
    return (plan_table){.table = decay_table_create(channels, scales, count),
                        .count = count,
                        .channels = channels,
                        .scales = scales,
                        .numbers = numbers,
                        .flavours = only ? *only : (channel_flavours){.tau_count = 0}};
}

/* The whole table, and one for each kind of channel that `require` tells apart. */
static int make_tables(decay_plan *plan, const plan_species *higgs, rs_error *err)
{
    double whole, ratio;
    plan->higgs_table = make_table(plan, higgs, NULL, &whole);
    for (size_t i = 0; plan->condition && i < higgs->channel_count; i++) {
        channel_flavours flavours = plan_channel_flavours(plan, &higgs->channels[i]);
        bool is_known = false;
        for (size_t k = 0; k < plan->higgs_parts.count; k++)
            is_known |= channel_flavours_equal(&plan->higgs_parts.items[k]->flavours, &flavours);
        if (is_known)
            continue;
        plan_table *part = arena_alloc(&plan->memory, 1, sizeof *part);
        *part = make_table(plan, higgs, &flavours, &ratio);
        RS_PUSH(plan->higgs_parts, part);
        if (plan_add_higgs_ways(plan, part, ratio / whole, err) < 0)
            return err->code;
    }
    return 0;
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
                plan_find_rates(plan, higgs, err) < 0 || make_tables(plan, higgs, err) < 0)
                return err->code;
        }
        double ratio = 0;
        for (size_t i = 0; c->higgs_count && i < higgs->channel_count; i++)
            ratio += higgs->channels[i].narrow_ratio;
        c->further_ratio = pow(ratio, (double)c->higgs_count);
    }
    return 0;
}
