/* The taus of the input that decay by the tau's table. They are species like any other, so that
 * lines, groups and branching ratios work alike, but their channels are the table's modes. */
#include "model/measured.h"
#include "plan/steps.h"
#include "process/tau_lines.h"

static tau_mode_set modes_for(const card_decay *decay, int tau)
{
    return decay->line.tau_decays[0].modes[tau < 0];
}

static void add_lines(decay_plan *plan, plan_species *species, const card_decay *lines,
                      size_t count)
{
    tau_mode_set modes = 0;
    species->lines = arena_alloc(&plan->memory, count, sizeof *species->lines);
    for (size_t i = 0; i < count; i++) {
        modes |= modes_for(&lines[i], species->pdg);
        if (modes_for(&lines[i], species->pdg))
            species->lines[species->line_count++] = (plan_line){
                .source = &lines[i], .allows = arena_alloc(&plan->memory, TAU_MODE_COUNT, 1)};
    }
    species->channels = arena_alloc(&plan->memory, TAU_MODE_COUNT, sizeof *species->channels);
    for (; modes; modes &= modes - 1) {
        size_t mode = (size_t)__builtin_ctzll(modes);
        for (plan_line *line = species->lines; line < species->lines + species->line_count; line++)
            line->allows[species->channel_count] =
                modes_for(line->source, species->pdg) >> mode & 1;
        species->channels[species->channel_count++] =
            (plan_channel){.tau_mode = mode,
                           .scale = 1,
                           .source = TAU_TABLE_SOURCE,
                           .branching_ratio = tau_modes[mode].share,
                           .narrow_ratio = tau_modes[mode].share};
    }
}

static const card_decay *first_line_for(const decay_plan *plan, int tau)
{
    for (size_t i = 0; i < plan->models.tau_line_count; i++)
        if (modes_for(&plan->models.tau_lines[i], tau))
            return &plan->models.tau_lines[i];
    return NULL;
}

int plan_find_tau_species(decay_plan *plan, rs_error *err)
{
    const model *m = plan->models.decay.model;
    for (int tau = PDG_TAU; tau >= -PDG_TAU; tau -= 2 * PDG_TAU) {
        const card_decay *line = first_line_for(plan, tau);
        int particle = model_find_pdg(m, tau);
        bool is_known = plan_find_species(plan, tau) >= 0;
        if (line && is_known)
            return rs_fail(err, RS_EINPUT,
                           "%s: %s takes its rate from the tau's table, and another line for %s "
                           "from the model. Decay the events once with each",
                           line->place, line->line.text, m->particles[particle].name);
        if (is_known || particle < 0 || (!line && !plan->models.inputs->card.options.decay_taus))
            continue;
        if (plan->species_count == PLAN_MAX_SPECIES)
            return rs_fail(err, RS_EINPUT, "the card decays more than %d species",
                           PLAN_MAX_SPECIES);
        plan->species[plan->species_count++] =
            (plan_species){.particle = particle, .pdg = tau, .is_tau = true, .window = 1};
    }
    return 0;
}

void plan_find_tau_modes(decay_plan *plan, plan_species *species)
{
    if (first_line_for(plan, species->pdg)) {
        add_lines(plan, species, plan->models.tau_lines, plan->models.tau_line_count);
    } else {
        card_decay *any = arena_alloc(&plan->memory, 1, sizeof *any);
        any->place = "set decay_taus";
        tau_line_any(&any->line, plan->models.decay.model, species->pdg, &plan->memory);
        add_lines(plan, species, any, 1);
    }
    species->built = true;
    species->first_number = plan->channel_count;
    plan->channel_count += species->channel_count;
}

size_t plan_tau_channel(const decay_plan *plan, int tau, size_t mode)
{
    const plan_species *species = &plan->species[plan_find_species(plan, tau)];
    size_t channel = 0;
    while (species->channels[channel].tau_mode != mode)
        channel++;
    return species->first_number + channel;
}

json_t *plan_describe_tau_mode(int tau, size_t mode, const uint64_t *count)
{
    rs_buffer text = {0};
    tau_modes_print(UINT64_C(1) << mode, tau, &text);
    json_t *entry = json_pack("{so so so so ss}", "decay", json_text(rs_buffer_string(&text)),
                              "width", json_finite(tau_modes[mode].share * TAU_WIDTH),
                              "width_error", json_finite(0), "branching_ratio",
                              json_finite(tau_modes[mode].share), "source", TAU_TABLE_SOURCE);
    if (count)
        json_object_set_new(entry, "count", json_integer((json_int_t)*count));
    rs_buffer_free(&text);
    return entry;
}
