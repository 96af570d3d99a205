#include "process/labels.h"

#include <string.h>
#include <strings.h>

#include "proto/support/alloc.h"
#include "proto/support/number_text.h"
#include "proto/support/suggest.h"

typedef struct {
    const char *name;
    label_value value;
    const char *broken; /* why it could not be defined, or NULL */
} label;

struct label_table {
    const model *model;
    arena *memory;
    RS_ARRAY(label) defined;
};

static const char BLANKS[] = " \t\n";

bool particle_set_has(particle_set set, int particle)
{
    for (size_t i = 0; i < set.count; i++)
        if (set.particles[i] == particle)
            return true;
    return false;
}

static void add_member(particle_set *set, int particle, arena *memory)
{
    if (particle_set_has(*set, particle))
        return;
    /* A set stores no capacity: it is the count, rounded up to a power of two. */
    size_t count = set->count, capacity = count & (count - 1) ? count + 1 : count;
    int *particles = arena_grow(memory, set->particles, count, &capacity, sizeof *particles);
    particles[set->count++] = particle;
    set->particles = particles;
}

void particle_set_add(particle_set *set, int particle, arena *memory)
{
    if (particle >= 0)
        add_member(set, particle, memory);
}

void particle_set_print(particle_set set, const model *m, rs_buffer *out)
{
    for (size_t i = 0; i < set.count; i++)
        rs_buffer_printf(out, "%s%s", i ? " " : "", m->particles[set.particles[i]].name);
}

static particle_set set_without(particle_set set, particle_set removed, arena *memory)
{
    particle_set kept = {0};
    for (size_t i = 0; i < set.count; i++)
        if (!particle_set_has(removed, set.particles[i]))
            add_member(&kept, set.particles[i], memory);
    return kept;
}

static label *find(const label_table *labels, const char *name)
{
    for (size_t i = 0; i < labels->defined.count; i++)
        if (!strcasecmp(labels->defined.items[i].name, name))
            return &labels->defined.items[i];
    return NULL;
}

static label *store(label_table *labels, const char *name, label_value value)
{
    label *slot = find(labels, name);
    if (!slot) {
        int index = ARENA_PUSH(labels->memory, labels->defined, (label){0});
        slot = &labels->defined.items[index];
    }
    *slot = (label){arena_strdup(labels->memory, name), value, NULL};
    return slot;
}

/* `codes` ends with 0. Those that the model lacks are left out. */
static particle_set set_of_codes(const label_table *labels, const int *codes)
{
    particle_set set = {0};
    for (; *codes; codes++)
        particle_set_add(&set, model_find_pdg(labels->model, *codes), labels->memory);
    return set;
}

label_table *labels_create(const model *m, arena *memory)
{
    static const struct {
        const char *name;
        int codes[10];
    } built_in[] = {
        {"p", {21, 2, 4, 1, 3, -2, -4, -1, -3}},
        {"j", {21, 2, 4, 1, 3, -2, -4, -1, -3}},
        {"l+", {-11, -13}},
        {"l-", {11, 13}},
        {"vl", {12, 14, 16}},
        {"vl~", {-12, -14, -16}},
    };
    label_table *labels = arena_alloc(memory, 1, sizeof *labels);
    *labels = (label_table){.model = m, .memory = memory};
    for (size_t i = 0; i < RS_COUNT(built_in); i++) {
        label_value value = {.particles = set_of_codes(labels, built_in[i].codes)};
        if (value.particles.count)
            store(labels, built_in[i].name, value);
    }
    labels_adapt_to_model(labels);
    return labels;
}

const model *labels_model(const label_table *labels)
{
    return labels->model;
}

void labels_adapt_to_model(label_table *labels)
{
    const model *m = labels->model;
    particle_set bottoms = set_of_codes(labels, (const int[]){5, -5, 0});
    bool massless = bottoms.count && m->particles[bottoms.particles[0]].mass == 0;
    int qed = model_find_order(m, "QED");
    bool has_qed_loops = qed >= 0 && m->orders[qed].is_perturbed;
    static const char *const jets[] = {"p", "j"};
    for (size_t i = 0; i < RS_COUNT(jets); i++) {
        label *jet = find(labels, jets[i]);
        if (!jet)
            continue;
        particle_set set = set_without(jet->value.particles, bottoms, labels->memory);
        for (size_t k = 0; massless && k < bottoms.count; k++)
            particle_set_add(&set, bottoms.particles[k], labels->memory);
        if (has_qed_loops)
            particle_set_add(&set, model_find_pdg(m, 22), labels->memory);
        jet->value.particles = set;
    }

    int *all = arena_alloc(labels->memory, m->particle_count + 1, sizeof *all);
    size_t count = 0;
    for (size_t i = 0; i < m->particle_count; i++)
        if (m->particles[i].propagates)
            all[count++] = (int)i;
    store(labels, "all", (label_value){.particles = {count, all}});
}

static int find_particle(const model *m, const char *name)
{
    int particle = model_find_name(m, name), code;
    const char *end = name + strlen(name);
    if (particle < 0 && number_read_int(name, end, &code) == end)
        particle = model_find_pdg(m, code);
    return particle;
}

bool labels_has(const label_table *labels, const char *name)
{
    return find(labels, name) || find_particle(labels->model, name) >= 0 ||
           model_find_ufo_name(labels->model, name) >= 0;
}

int labels_resolve_with_hadrons(const label_table *labels, const char *name, label_value *value,
                                rs_error *err)
{
    const model *m = labels->model;
    *value = (label_value){0};
    const label *known = find(labels, name);
    int particle = find_particle(m, name);
    if (particle < 0 && !known)
        particle = model_find_ufo_name(m, name);
    if (particle >= 0) {
        particle_set_add(&value->particles, particle, labels->memory);
        return 0;
    }
    if (known && known->broken)
        return rs_fail(err, RS_EINPUT, "the label '%s' cannot be used: %s", name, known->broken);
    if (known) {
        *value = known->value;
        return 0;
    }
    if (tau_hadron_code(name)) {
        add_member(&value->hadrons, tau_hadron_code(name), labels->memory);
        return 0;
    }
    suggestion close = {.word = name};
    for (size_t i = 0; i < m->particle_count; i++)
        suggestion_offer(&close, m->particles[i].name);
    for (size_t i = 0; i < labels->defined.count; i++)
        suggestion_offer(&close, labels->defined.items[i].name);
    return rs_fail(err, RS_EINPUT, "unknown particle or label '%s' in the model %s%s", name,
                   m->name, suggestion_phrase(&close));
}

int labels_resolve(const label_table *labels, const char *name, label_value *value, rs_error *err)
{
    int rc = labels_resolve_with_hadrons(labels, name, value, err);
    if (rc == 0 && value->hadrons.count > 0)
        return rs_fail(err, RS_EINPUT,
                       "unknown particle '%s' in the model %s: hadrons come only from a tau, as in "
                       "'ta- > pi- pi0 vt'",
                       name, labels->model->name);
    return rc;
}

/* Moves past the name and any "=". */
static const char *take_name(const char **text, arena *memory)
{
    const char *start = *text + strspn(*text, BLANKS);
    size_t length = strcspn(start, " \t\n=");
    *text = start + length + strspn(start + length, " \t\n=");
    return arena_strndup(memory, start, length);
}

static int read_members(label_table *labels, const char *text, label_value *value, rs_error *err)
{
    particle_set removed = {0}, removed_hadrons = {0};
    bool removing = false;
    for (; *(text += strspn(text, BLANKS));) {
        size_t length = strcspn(text, " \t\n/|");
        if (!length) {
            removing |= *text == '/';
            value->alternatives |= *text == '|';
            text++;
            continue;
        }
        const char *name = arena_strndup(labels->memory, text, length);
        text += length;
        label_value member = {.optional = true};
        if (strcmp(name, "_") != 0 && labels_resolve_with_hadrons(labels, name, &member, err))
            return RS_EINPUT;
        if (member.optional)
            value->optional = !removing;
        value->alternatives |= member.alternatives && !removing;
        for (size_t i = 0; i < member.hadrons.count; i++)
            add_member(removing ? &removed_hadrons : &value->hadrons, member.hadrons.particles[i],
                       labels->memory);
        for (size_t i = 0; i < member.particles.count; i++)
            particle_set_add(removing ? &removed : &value->particles, member.particles.particles[i],
                             labels->memory);
    }
    value->particles = set_without(value->particles, removed, labels->memory);
    value->hadrons = set_without(value->hadrons, removed_hadrons, labels->memory);
    return 0;
}

int labels_define(label_table *labels, const char *definition, rs_error *err)
{
    const char *name = take_name(&definition, labels->memory);
    if (!*name || !*definition)
        return rs_fail(err, RS_EINPUT, "a definition reads 'define NAME = PARTICLE ...'");
    if (strpbrk(name, ">/$|,(){}[]@") || !strcmp(name, "_"))
        return rs_fail(err, RS_EINPUT, "'%s' cannot be the name of a label", name);
    label_value value = {0};
    if (read_members(labels, definition, &value, err))
        return RS_EINPUT;
    if (!value.particles.count && !value.hadrons.count)
        return rs_fail(err, RS_EINPUT, "the label '%s' is left with no particle", name);

    int particle = find_particle(labels->model, name);
    if (particle < 0)
        store(labels, name, value);
    /* Cards alias a UFO's own name to MadGraph's, which the particle here has already. */
    else if (value.particles.count != 1 || value.hadrons.count ||
             value.particles.particles[0] != particle)
        return rs_fail(err, RS_EINPUT, "'%s' is a particle of the model %s and cannot be a label",
                       name, labels->model->name);
    return 0;
}

void labels_define_broken(label_table *labels, const char *definition, const char *cause)
{
    const char *name = take_name(&definition, labels->memory);
    store(labels, name, (label_value){0})->broken = arena_strdup(labels->memory, cause);
}
