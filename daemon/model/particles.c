/* Particles: their names, masses and widths. */
#include <stdlib.h>
#include <strings.h>

#include "model/internal.h"
#include "proto/support/alloc.h"

/* MadGraph's names, which process lines and cards use whatever the UFO says. */
static const struct {
    int pdg;
    const char *name;
} standard_names[] = {
    {1, "d"},          {2, "u"},          {3, "s"},          {4, "c"},          {5, "b"},
    {6, "t"},          {11, "e-"},        {12, "ve"},        {13, "mu-"},       {14, "vm"},
    {15, "ta-"},       {16, "vt"},        {21, "g"},         {22, "a"},         {23, "z"},
    {24, "w+"},        {25, "h"},         {35, "h2"},        {36, "h3"},        {37, "h+"},
    {1000001, "dl"},   {1000002, "ul"},   {1000003, "sl"},   {1000004, "cl"},   {1000005, "b1"},
    {1000006, "t1"},   {1000011, "el-"},  {1000012, "sve"},  {1000013, "mul-"}, {1000014, "svm"},
    {1000015, "ta1-"}, {1000016, "svt"},  {1000021, "go"},   {1000022, "n1"},   {1000023, "n2"},
    {1000024, "x1+"},  {1000025, "n3"},   {1000035, "n4"},   {1000037, "x2+"},  {2000001, "dr"},
    {2000002, "ur"},   {2000003, "sr"},   {2000004, "cr"},   {2000005, "b2"},   {2000006, "t2"},
    {2000011, "er-"},  {2000013, "mur-"}, {2000015, "ta2-"},
};

static const char *standard_name(const model *m, int pdg)
{
    if (pdg == 25 && model_find_pdg(m, 35) >= 0)
        return "h1";
    for (size_t i = 0; i < RS_COUNT(standard_names); i++)
        if (standard_names[i].pdg == pdg)
            return standard_names[i].name;
    return NULL;
}

static const char *conjugate_name(const char *name, arena *memory)
{
    int stem = (int)strlen(name) - 1;
    if (name[stem] != '+' && name[stem] != '-')
        return format_in(memory, "%s~", name);
    return format_in(memory, "%.*s%c", stem, name, name[stem] == '+' ? '-' : '+');
}

/* Whether a particle that is never renamed has this name. */
static bool is_taken(const model *m, const char *name)
{
    for (size_t i = 0; i < m->particle_count; i++)
        if (strcmp(m->particles[i].name, name) == 0 && !standard_name(m, abs(m->particles[i].pdg)))
            return true;
    return false;
}

void particles_name(model_maker *maker)
{
    model *m = maker->m;
    m->field_count = maker->tables->particles.count;
    m->particle_count = m->field_count - maker->tables->gauge_field_count;
    m->particles = maker->particles =
        arena_alloc(&maker->own->memory, m->field_count, sizeof *maker->particles);
    for (size_t i = 0; i < m->field_count; i++)
        maker->particles[i] = maker->tables->particles.items[i].fixed;
    for (size_t i = 0; i < m->particle_count && !maker->settings->keep_names; i++) {
        model_particle *particle = &maker->particles[i];
        const char *name = standard_name(m, particle->pdg);
        if (!name || is_taken(m, name))
            continue;
        maker->particles[particle->anti].name = conjugate_name(name, &maker->own->memory);
        particle->name = name;
    }
}

static const slha_entry *card_entry(const model_maker *maker, const char *block, int pdg,
                                    size_t *card)
{
    const slha_entry *entry = inputs_find(maker, &(slha_key){block, 1, {abs(pdg)}}, card);
    return entry && !entry->text ? entry : NULL;
}

/* A dependent mass is recomputed whatever the card lists, as it was for the events. */
static void take_listed_mass(model_maker *maker, model_particle *particle)
{
    size_t card;
    const slha_entry *entry = card_entry(maker, "mass", particle->pdg, &card);
    if (!entry || entry->value == 0)
        return;
    double listed = fabs(entry->value), derived = particle->card_mass;
    if (maker->settings->complex_mass_scheme && abs(particle->pdg) == 24) {
        particle->mass = particle->card_mass = listed;
        return;
    }
    bool is_stale = maker->overrides_masses || card + 1 < maker->settings->card_count;
    if (is_stale && !slha_values_agree(listed, derived))
        return;
    if (fabs(listed - derived) > 1e-4 * listed && particle->pdg > 0)
        maker_note(maker, true,
                   "%s lists the mass of %s as %.7g, but the model derives %.7g, which is used",
                   maker->settings->cards[card].source, particle->name, listed, derived);
}

static width_input width_of(model_maker *maker, size_t index)
{
    int parameter = maker->tables->particles.items[index].width;
    if (maker->widths[index].source)
        return maker->widths[index];
    if (parameter >= 0 && maker->tables->parameters.items[parameter].is_external) {
        const model_input *input = &maker->inputs[parameter];
        return (width_input){input->source, creal(input->value), input->is_auto};
    }
    double value = parameter < 0 ? 0 : creal(maker->own->values[parameter]);
    size_t card;
    const slha_entry *entry = card_entry(maker, "decay", maker->particles[index].pdg, &card);
    if (value != 0 || !entry || maker->particles[index].mass == 0)
        return (width_input){"model", value, false};
    return (width_input){arena_strdup(&maker->own->memory, maker->settings->cards[card].source),
                         entry->value, entry->is_auto};
}

int particles_weigh(model_maker *maker)
{
    const struct model_internal *own = maker->own;
    for (size_t i = 0; i < maker->m->field_count; i++) {
        const table_particle *source = &maker->tables->particles.items[i];
        model_particle *particle = &maker->particles[i];
        if (source->mass >= 0 && !has_value(own->values[source->mass])) {
            particle->refusal = own->refusals[source->mass];
        } else if (source->mass >= 0) {
            particle->mass = creal(own->values[source->mass]);
            particle->card_mass = fabs(particle->mass);
        }
        if (i < maker->m->particle_count &&
            (source->mass < 0 || !maker->tables->parameters.items[source->mass].is_external))
            take_listed_mass(maker, particle);
        width_input width = width_of(maker, i);
        if (!isfinite(width.value)) {
            particle->refusal = own->refusals[source->width];
            width.value = 0;
        }
        /* Some programs give a width the sign of the mass. */
        if (width.value < 0 && particle->mass >= 0)
            return rs_fail(maker->err, RS_EINPUT, "%s: the width of %s is negative: %g",
                           width.source, particle->name, width.value);
        particle->width = fabs(width.value);
        particle->width_source = width.source;
        particle->width_is_auto = width.is_auto;
    }
    return 0;
}

int model_find_pdg(const model *m, int pdg)
{
    for (size_t i = 0; i < m->particle_count; i++)
        if (m->particles[i].pdg == pdg)
            return (int)i;
    return -1;
}

int model_find_name(const model *m, const char *name)
{
    return NAMES_MATCH(name, m->particles, m->particle_count, name);
}

int model_find_ufo_name(const model *m, const char *name)
{
    for (size_t i = 0; i < m->particle_count; i++)
        if (strcasecmp(m->internal->tables->particles.items[i].fixed.name, name) == 0)
            return (int)i;
    return -1;
}
