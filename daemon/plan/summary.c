/* The plan's part of the summary (docs/summary.md). */
#include <stdlib.h>

#include "model/measured.h"
#include "plan/steps.h"

static json_t *names_of(const model *m, particle_set set)
{
    json_t *names = json_array();
    for (size_t i = 0; i < set.count; i++)
        json_array_append_new(names, json_text(m->particles[set.particles[i]].name));
    return names;
}

/* Every word of the line that is a label. */
static void add_labels(json_t *labels, const decay_plan *plan, const char *text)
{
    static const char separators[] = " \t>,()/$|{}[]@";
    while (*(text += strspn(text, separators))) {
        text += strspn(text, "0123456789");
        size_t length = strcspn(text, separators);
        char word[128];
        label_value value;
        rs_error ignored;
        if (length > 0 && length < sizeof word) {
            memcpy(word, text, length);
            word[length] = '\0';
            if (model_find_name(plan->models.decay.model, word) < 0 &&
                labels_has(plan->models.labels, word) &&
                labels_resolve(plan->models.labels, word, &value, &ignored) == 0)
                json_object_set_new(labels, word,
                                    names_of(plan->models.decay.model, value.particles));
        }
        text += length;
    }
}

static json_t *describe_particle(const model_particle *p)
{
    return json_pack("{so si so so so}", "name", json_text(p->name), "pdg", p->pdg, "mass",
                     json_finite(p->card_mass), "width", json_finite(p->width), "width_source",
                     json_text(p->width_source));
}

static json_t *describe_resonances(const model *m, const plan_species *species)
{
    json_t *list = json_array();
    for (int particle = 0; !species->is_tau && particle < (int)m->particle_count; particle++) {
        bool forced = false;
        for (size_t i = 0; i < species->channel_count; i++) {
            const subprocess *decay =
                &channel_amplitude(species->channels[i].channel)->spec.process;
            for (size_t r = 0; r < decay->resonance_count; r++)
                forced |= decay->resonances[r].particle == particle;
        }
        if (forced)
            json_array_append_new(list, describe_particle(&m->particles[particle]));
    }
    return list;
}

static json_t *describe_channel(const model *m, const plan_channel *channel, const uint64_t *count)
{
    rs_buffer text = {0};
    subprocess_print(&channel_amplitude(channel->channel)->spec.process, m, &text);
    json_t *entry = json_pack("{so so so so}", "decay", json_text(rs_buffer_string(&text)), "width",
                              json_finite(channel_width(channel->channel)), "width_error",
                              json_finite(channel_width_error(channel->channel)), "branching_ratio",
                              json_finite(channel->branching_ratio));
    json_object_set_new(entry, "source", json_text(channel->source ? channel->source : "computed"));
    if (count)
        json_object_set_new(entry, "count", json_integer((json_int_t)*count));
    rs_buffer_free(&text);
    return entry;
}

static json_t *describe_species(const model *m, const plan_species *species, const uint64_t *counts)
{
    json_t *entry = describe_particle(&m->particles[species->particle]), *channels = json_array();
    double sum = 0;
    if (species->is_tau)
        json_object_update_new(entry, json_pack("{sf sf ss}", "mass", TAU_TRUE_MASS, "width",
                                                TAU_WIDTH, "width_source", TAU_TABLE_SOURCE));
    for (size_t i = 0; i < species->channel_count; i++) {
        sum += species->channels[i].branching_ratio;
        const uint64_t *count = counts ? &counts[species->first_number + i] : NULL;
        json_array_append_new(
            channels, species->is_tau ? plan_describe_tau_mode(species->pdg,
                                                               species->channels[i].tau_mode, count)
                                      : describe_channel(m, &species->channels[i], count));
    }
    json_object_set_new(entry, "window", json_finite(species->window));
    json_object_set_new(entry, "branching_ratio", json_finite(sum));
    json_object_set_new(entry, "channels", channels);
    json_object_set_new(entry, "resonances", describe_resonances(m, species));
    return entry;
}

static json_t *describe_set(const decay_plan *plan, const parent_set *set, const uint64_t *count)
{
    json_t *names = json_array();
    for (size_t i = 0; i < set->parent_count; i++) {
        int particle = plan->species[set->species[i]].particle;
        for (size_t copy = 0; copy == 0 || copy < set->copies[i]; copy++)
            json_array_append_new(names,
                                  json_text(plan->models.decay.model->particles[particle].name));
    }
    json_t *entry = json_pack("{so so so so}", "parents", names, "branching_ratio",
                              json_finite(set->branching_ratio), "window", json_finite(set->window),
                              "factor", json_finite(set->factor));
    if (plan->narrow_width)
        json_object_set_new(entry, "narrow_width", json_finite(set->narrow_width));
    if (count)
        json_object_set_new(entry, "events", json_integer((json_int_t)*count));
    return entry;
}

/* A product that has a decay line of its own looks as if that line would go on to decay it. */
static void warn_of_stable_products(const decay_plan *plan, const plan_species *species)
{
    const model *m = plan->models.decay.model;
    for (size_t i = 0; i < species->channel_count; i++) {
        const subprocess *decay = &channel_amplitude(species->channels[i].channel)->spec.process;
        for (size_t leg = 1; leg < decay->leg_count; leg++) {
            const model_particle *product = &m->particles[decay->particles[leg]];
            bool decays = decay->tau_modes[leg] || (abs(product->pdg) == PDG_TAU &&
                                                    plan->models.inputs->card.options.decay_taus);
            decays |= species->channels[i].higgs_count && product->pdg == CODE_HIGGS;
            if (!decays && plan_find_species(plan, product->pdg) >= 0)
                job_warn(plan->notes,
                         "a %s from the decay of %s stays undecayed: its own line applies only to "
                         "particles of the input. Add it to that decay after a comma, as in "
                         "'t > w+ b, w+ > l+ vl'",
                         product->name, m->particles[species->particle].name);
        }
    }
}

/* Whether some step of the chain is closed when its resonances are at their poles. */
static bool is_closed_at_poles(const model *m, const subprocess *decay, int step, int parent)
{
    subprocess_product products[MAX_LEGS];
    double kinetic_energy = m->particles[parent].card_mass;
    size_t count = subprocess_products(decay, step, products);
    for (const subprocess_product *p = products; p < products + count; p++) {
        kinetic_energy -= m->particles[p->particle].card_mass;
        if (p->resonance >= 0 && is_closed_at_poles(m, decay, p->resonance, p->particle))
            return true;
    }
    return kinetic_energy < 0;
}

void plan_warn_if_slow(const decay_plan *plan)
{
    double cut = plan->settings.bw_cut;
    for (size_t i = 0; plan->settings.shape != LINE_SHAPE_NONE && i < plan->species_count; i++) {
        const model_particle *parent =
            &plan->models.decay.model->particles[plan->species[i].particle];
        if (plan->species[i].built && plan_uses_species(plan, i) &&
            cut * parent->width > parent->card_mass)
            job_warn_early(
                plan->notes,
                "with BW_cut %g the mass of %s runs from threshold to %.4g GeV. So far from the "
                "pole the result depends on that cut, and decays are slow; set a smaller one",
                cut, parent->name, parent->card_mass + cut * parent->width);
    }
}

static void warn_of_windows(const decay_plan *plan, const plan_species *species)
{
    const model *m = plan->models.decay.model;
    const model_particle *parent = &m->particles[species->particle];
    double cut = plan->settings.bw_cut;
    for (size_t i = 0; i < species->channel_count; i++)
        if (is_closed_at_poles(m, &channel_amplitude(species->channels[i].channel)->spec.process,
                               -1, species->particle))
            job_warn(plan->notes,
                     "a chain of %s needs a resonance below its pole, and BW_cut %g may cut off "
                     "most of its rate. Raise BW_cut, or leave the resonance out of the line, as "
                     "in 'h > z l+ l-, z > l+ l-'",
                     parent->name, cut);
}

static bool is_produced(const decay_plan *plan, int pdg)
{
    int particle = model_find_pdg(plan->models.production.model, pdg);
    for (size_t i = 0; i < plan->models.process_count; i++) {
        const process *line = &plan->models.processes[i];
        for (size_t leg = line->incoming_count; !line->decay_count && leg < line->leg_count; leg++)
            if (particle_set_has(line->legs[leg].choices, particle))
                return true;
    }
    return false;
}

static void note_stable_antiparticle(const decay_plan *plan, const plan_species *species)
{
    const model *m = plan->models.decay.model;
    const model_particle *anti = &m->particles[m->particles[species->particle].anti];
    if (plan_find_species(plan, anti->pdg) < 0 && is_produced(plan, anti->pdg))
        job_note(plan->notes, "%s stays undecayed: an antiparticle needs a decay line of its own",
                 anti->name);
}

void plan_summarise(const decay_plan *plan, const uint64_t *channel_counts,
                    const uint64_t *set_counts, json_t *summary)
{
    const model *m = plan->models.decay.model;
    json_t *labels = json_object(), *parents = json_array(), *sets = json_array();
    for (size_t i = 0; i < plan->models.decay_count; i++)
        add_labels(labels, plan, plan->models.decays[i].line.text);

    rs_buffer absent = {0};
    for (size_t i = 0; i < plan->species_count; i++) {
        const plan_species *species = &plan->species[i];
        note_stable_antiparticle(plan, species);
        if (!plan_uses_species(plan, i)) {
            if (!species->is_tau || plan->models.tau_line_count > 0)
                rs_buffer_printf(&absent, " %s", m->particles[species->particle].name);
            continue;
        }
        json_array_append_new(parents, describe_species(m, species, channel_counts));
        if (species->is_tau)
            continue;
        warn_of_stable_products(plan, species);
        warn_of_windows(plan, species);
    }
    if (absent.size)
        job_note(plan->notes,
                 "decay lines were not used for particles that no event has in its final "
                 "state:%s",
                 rs_buffer_string(&absent));
    rs_buffer_free(&absent);

    for (size_t i = 0; i < plan->set_count; i++)
        json_array_append_new(
            sets, describe_set(plan, &plan->sets[i], set_counts ? &set_counts[i] : NULL));
    json_object_set_new(summary, "labels", labels);
    json_object_set_new(summary, "parents", parents);
    if (plan->higgs_product.built)
        json_object_set_new(
            summary, "products",
            json_pack("[o]", describe_species(m, &plan->higgs_product, channel_counts)));
    json_object_set_new(summary, "classes", sets);
}
