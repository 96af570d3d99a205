/* Partial widths and branching ratios, as a table or as SLHA decay tables. */
#include <math.h>
#include <stdlib.h>

#include "job/command.h"

typedef struct {
    job_setup *setup;
    const model *m;
    bool as_slha;
    bool is_chosen; /* the particles were named, so stable ones are listed too */
    size_t count;
    int *particles;
} widths_job;

static int find_particle(const model *m, const char *name)
{
    char *end;
    long code = strtol(name, &end, 10);
    if (end != name && !*end && labs(code) <= INT32_MAX)
        return model_find_pdg(m, (int)code);
    int particle = model_find_name(m, name);
    return particle >= 0 ? particle : model_find_ufo_name(m, name);
}

static int choose_particles(widths_job *self, const json_t *names, rs_error *err)
{
    const model *m = self->m;
    size_t named = json_array_size(names);
    self->is_chosen = named > 0;
    self->particles =
        arena_alloc(&self->setup->memory, named + m->particle_count, sizeof *self->particles);
    for (size_t i = 0; i < m->particle_count && !named; i++)
        if (m->particles[i].pdg > 0 && (m->particles[i].mass != 0 || m->particles[i].refusal))
            self->particles[self->count++] = (int)i;
    for (size_t i = 0; i < named; i++) {
        const char *name = json_string_value(json_array_get(names, i));
        int particle = find_particle(m, name);
        if (particle < 0)
            return rs_fail(err, RS_EINPUT, "the model %s has no particle '%s'", m->name, name);
        self->particles[self->count++] = particle;
    }
    return 0;
}

static int widths_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    widths_job *self = *state = arena_alloc(&setup->memory, 1, sizeof *self);
    self->setup = setup;
    const json_t *names = NULL;
    if (request_flag(request, "slha", &self->as_slha, err) < 0 ||
        request_strings(request, "particles", &names, err) < 0 ||
        models_load_decay(&setup->models, request, err) < 0)
        return err->code;
    self->m = setup->models.decay.model;
    return choose_particles(self, names, err);
}

static const char *decay_text(widths_job *self, int parent, const partial_width *channel)
{
    rs_buffer text = {0};
    rs_buffer_printf(&text, "%s >", self->m->particles[parent].name);
    for (size_t i = 0; i < channel->product_count; i++)
        rs_buffer_printf(&text, " %s", self->m->particles[channel->products[i]].name);
    const char *kept = arena_strdup(&self->setup->memory, rs_buffer_string(&text));
    rs_buffer_free(&text);
    return kept;
}

static void write_table(widths_job *self, int parent, const width_table *table, rs_buffer *out)
{
    const model_particle *p = &self->m->particles[parent];
    rs_buffer_printf(out, "%s%s (%d): mass %.7g GeV, width %.6g GeV (%s: %.6g GeV)\n",
                     out->size ? "\n" : "", p->name, p->pdg, p->card_mass, table->total,
                     p->width_source, p->width);
    if (table->count)
        rs_buffer_printf(out, "  %-28s %13s %13s\n", "channel", "width/GeV", "BR");
    for (const partial_width *c = table->channels; c < table->channels + table->count; c++)
        rs_buffer_printf(out, "  %-28s %13.6e %13.6e\n", decay_text(self, parent, c), c->width,
                         c->width / table->total);
}

/* SLHA lists particles only, so an antiparticle's table is conjugated. */
static void write_slha(widths_job *self, int parent, const width_table *table, rs_buffer *out)
{
    const model_particle *all = self->m->particles;
    bool conjugates = all[parent].pdg < 0;
    parent = conjugates ? all[parent].anti : parent;
    rs_buffer_printf(out, "DECAY %9d %.8e # %s\n", all[parent].pdg, table->total, all[parent].name);
    for (size_t n = 0; n < table->count; n++) {
        partial_width c = table->channels[n];
        rs_buffer_printf(out, "  %.8e %3zu", c.width / table->total, c.product_count);
        for (size_t i = 0; i < c.product_count; i++) {
            c.products[i] = conjugates ? all[c.products[i]].anti : c.products[i];
            rs_buffer_printf(out, " %9d", all[c.products[i]].pdg);
        }
        rs_buffer_printf(out, " # %s\n", decay_text(self, parent, &c));
    }
}

static json_t *summarise_channel(widths_job *self, int parent, const partial_width *c, double total)
{
    const char *decay = decay_text(self, parent, c);
    json_t *products = json_array();
    for (size_t i = 0; i < c->product_count; i++)
        json_array_append_new(products, json_integer(self->m->particles[c->products[i]].pdg));
    json_t *entry = json_pack("{so so so so so}", "decay", json_text(decay), "products", products,
                              "width", json_finite(c->width), "width_error", json_finite(c->error),
                              "branching_ratio", json_finite(c->width / total));
    double tabulated;
    if (c->product_count == 2 &&
        model_tabulated_width(self->m, parent, c->products[0], c->products[1], &tabulated)) {
        json_object_set_new(entry, "formula", json_finite(tabulated));
        if (fabs(tabulated - c->width) > 1e-3 * c->width)
            job_note(&self->setup->notes, "%s: the formula in decays.py gives %.6g GeV, not %.6g",
                     decay, tabulated, c->width);
    }
    return entry;
}

static json_t *summarise(widths_job *self, int parent, const width_table *table)
{
    const model_particle *p = &self->m->particles[parent];
    json_t *channels = json_array();
    for (size_t i = 0; i < table->count; i++)
        json_array_append_new(channels,
                              summarise_channel(self, parent, &table->channels[i], table->total));
    return json_pack("{so si so so so so so}", "name", json_text(p->name), "pdg", p->pdg, "mass",
                     json_finite(p->card_mass), "computed_width", json_finite(table->total),
                     "width", json_finite(p->width), "width_source", json_text(p->width_source),
                     "channels", channels);
}

static int widths_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary,
                         rs_error *err)
{
    (void)trailer;
    widths_job *self = state;
    json_t *list = json_array();
    json_object_set_new(summary, "particles", list);
    for (size_t i = 0; i < self->count; i++) {
        int parent = self->particles[i];
        width_table table;
        int rc = store_widths(self->setup->models.cache, self->m, parent, &table, err);
        if (rc < 0)
            return rc;
        if (table.count || self->is_chosen) {
            (self->as_slha ? write_slha : write_table)(self, parent, &table, out);
            json_array_append_new(list, summarise(self, parent, &table));
        }
        free(table.channels);
    }
    return 0;
}

const job_command command_widths = {.name = "widths", .open = widths_open, .finish = widths_finish};
