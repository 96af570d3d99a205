/* respin density: the production's spin-density matrix, event by event or averaged. */
#include <stdlib.h>
#include <string.h>

#include "job/command.h"
#include "job/density/decayed_input.h"
#include "job/density/density_request.h"
#include "match/matching.h"
#include "proto/support/alloc.h"
#include "report/spin_json.h"

enum {
    MAX_STATES = 128,
    AVERAGES_MEMORY = 512 << 20,
    DIGITS = 12
};

/* The chosen particles of one event, by their indices in the model. */
typedef struct {
    size_t count;
    int particles[MAX_PARENTS];
} species;

/* The averages of the events with one list of particles. */
typedef struct {
    species key;
    spin_average **bins; /* [mass][cos theta], each made when first needed */
} species_averages;

typedef struct {
    job_setup *setup;
    density_request request;
    matcher *matcher;
    decayed_input decayed;
    uint64_t events, without_particles, outside_bins;
    size_t bytes;
    RS_ARRAY(species_averages) averages;
    bool out_of_memory;
} density_job;

/* What the averages need of an event. */
typedef struct {
    uint64_t index;
    bool starts_event; /* false for the later members of a group */
    bool is_binned;
    size_t bin, size;
    double weight;
    species key;
    spin_markers markers;
    const double complex *rho; /* if it is binned */
} event_record;

typedef struct {
    arena memory;
    RS_ARRAY(event_record) records;
} density_counts;

typedef struct {
    species key;
    size_t legs[MAX_PARENTS];
    double trace;
    spin_state state; /* with a trace of one */
    spin_view view;
    spin_markers markers;
} event_density;

static int density_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    density_job *self = *state = arena_alloc(&setup->memory, 1, sizeof *self);
    self->setup = setup;
    if (models_load_decay(&setup->models, request, err) < 0 ||
        models_load_production(&setup->models, request, err) < 0 ||
        density_request_read(&self->request, setup, request, err) < 0)
        return err->code;
    matcher_settings settings = {.open_count = self->request.pdg_count,
                                 .open_pdgs = self->request.pdgs};
    bool are_named = json_is_string(json_object_get(request->options, "particles"));
    if (matcher_create(&self->matcher, &setup->models, &settings, err) < 0)
        return err->code;
    return decayed_input_open(&self->decayed, setup, &settings, are_named, err);
}

/* The open legs in the order of the request; identical ones in that of the record. */
static int choose_legs(const density_job *self, const event_match *match, event_density *result,
                       rs_error *err)
{
    const model *m = self->setup->models.production.model;
    size_t states = 1;
    for (size_t i = 0; i < self->request.pdg_count; i++) {
        size_t first = result->key.count;
        for (size_t leg = 0; leg < match->process.leg_count; leg++) {
            int particle = match->process.particles[leg];
            if (!(match->open >> leg & 1) || m->particles[particle].pdg != self->request.pdgs[i])
                continue;
            states *= (size_t)m->particles[particle].spin;
            if (result->key.count == MAX_PARENTS || states > MAX_STATES)
                return rs_fail(err, RS_EINPUT,
                               "a density matrix can have at most %d particles and "
                               "%d states; choose fewer with --particles",
                               MAX_PARENTS, MAX_STATES);
            size_t place = result->key.count++;
            for (; place > first && match->lines[result->legs[place - 1]] > match->lines[leg];
                 place--)
                result->legs[place] = result->legs[place - 1];
            result->legs[place] = leg;
            result->key.particles[result->key.count - 1] = particle;
        }
    }
    return 0;
}

/* `storage` holds two matrices. */
static int compute(const density_job *self, job_worker *worker, const production *legs,
                   double complex *storage, event_density *result, rs_error *err)
{
    const amplitude *amp = legs->amplitude;
    amplitude_points points;
    amplitude_result values;
    for (size_t lane = 0; lane < LANES; lane++)
        production_load(legs, &points, lane);
    amp->evaluate(amp, &points, 1, &worker->workspace, &values);
    if (values.lost & 1)
        return rs_fail(err, RS_EINPUT, "its loop amplitude is numerically unstable");
    amplitude_density(amp, &values, 0, storage);

    spin_state state = spin_state_of(amp, storage);
    result->trace = spin_normalise(&state);
    if (result->trace == 0)
        return rs_fail(err, RS_EINPUT,
                       "its squared matrix element is zero or not finite, so it has no spin state");
    result->state =
        spin_state_in_basis(&state, legs, &points, 0, result->legs, &self->request.convention,
                            &result->view, storage + state.size * state.size);
    result->markers = spin_markers_of(&result->state, &result->view);
    return 0;
}

static void add_species(json_t *line, const density_job *self, const species *key)
{
    json_t *names = json_array(), *codes = json_array();
    for (size_t k = 0; k < key->count; k++) {
        const model_particle *particle =
            &self->setup->models.production.model->particles[key->particles[k]];
        json_array_append_new(names, json_text(particle->name));
        json_array_append_new(codes, json_integer(particle->pdg));
    }
    json_object_set_new(line, "particles", names);
    json_object_set_new(line, "pdg", codes);
    json_object_update_new(line, density_request_conventions(&self->request));
}

/* Takes `line` over. */
static void write_line(rs_buffer *out, json_t *line)
{
    json_write_line(out, line, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
    json_decref(line);
}

static void write_event(rs_buffer *out, const density_job *self, const lhe_event *event,
                        const event_match *match, const event_density *density)
{
    json_t *line = json_pack("{sI}", "event", (json_int_t)event->index + 1);
    if (event->in_group)
        json_object_set_new(line, "member", json_integer((json_int_t)event->member + 1));
    json_object_set_new(line, "weight", json_finite(event->weight));
    add_species(line, self, &density->key);
    if (density->key.count) {
        json_t *lines = json_array();
        for (size_t k = 0; k < density->key.count; k++)
            json_array_append_new(lines, json_integer(match->lines[density->legs[k]] + 1));
        json_object_update_new(line, json_pack("{so so so so}", "lines", lines, "mass",
                                               json_finite(density->view.mass), "cos_theta",
                                               json_finite(density->view.cos_theta), "me2",
                                               json_finite(density->trace)));
        json_object_update_new(line, spin_describe(&density->state, &density->markers,
                                                   self->request.convention.basis));
    }
    write_line(out, line);
}

static void record_event(density_counts *counts, const density_request *request,
                         const lhe_event *event, const event_density *density)
{
    event_record record = {.index = event->index,
                           .starts_event = event->member == 0,
                           .weight = event->weight,
                           .key = density->key,
                           .markers = density->markers};
    size_t mass_bin, cos_bin;
    if (request->average && density->key.count &&
        density_find_bin(&request->mass, density->view.mass, &mass_bin) &&
        density_find_bin(&request->cos_theta, density->view.cos_theta, &cos_bin)) {
        record.is_binned = true;
        record.bin = mass_bin * density_bin_count(&request->cos_theta) + cos_bin;
        record.size = density->state.size;
        record.rho = arena_copy(&counts->memory, density->state.rho, record.size * record.size,
                                sizeof *record.rho);
    }
    ARENA_PUSH(&counts->memory, counts->records, record);
}

static int process_event(const density_job *self, job_worker *worker, double complex *storage,
                         rs_buffer *out, density_counts *counts, rs_error *err)
{
    const lhe_event *event = &worker->event;
    const event_match *match;
    production legs;
    event_density density = {0};
    undecayed_event undone;
    event_match in_record;
    int is_decayed = decayed_input_undo(&self->decayed, event, &undone, err);
    if (is_decayed < 0 || matcher_find(is_decayed ? self->decayed.production : self->matcher,
                                       is_decayed ? &undone.event : event, &match, &legs, err) < 0)
        return err->code;
    if (is_decayed) {
        in_record = *match;
        for (size_t leg = 0; leg < legs.leg_count; leg++)
            in_record.lines[leg] = undone.lines[match->lines[leg]];
        match = &in_record;
    }
    if (choose_legs(self, match, &density, err) < 0 ||
        (density.key.count && compute(self, worker, &legs, storage, &density, err) < 0))
        return lhe_event_fail(event, err);
    if (!self->request.average)
        write_event(out, self, event, match, &density);
    record_event(counts, &self->request, event, &density);
    return 0;
}

static int density_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                           void *counts, rs_error *err)
{
    const density_job *self = state;
    double complex *storage =
        arena_alloc(&worker->scratch, 2 * MAX_STATES * MAX_STATES, sizeof *storage);
    lhe_reader reader = command_reader(self->setup, chunk);
    int rc;
    while ((rc = lhe_read(&reader, &worker->event, err)) > 0)
        if ((rc = process_event(self, worker, storage, out, counts, err)) < 0)
            break;
    return rc;
}

static size_t bin_count(const density_request *request)
{
    return density_bin_count(&request->mass) * density_bin_count(&request->cos_theta);
}

/* Counts `bytes` against the limit on averages. */
static bool afford(density_job *self, size_t bytes)
{
    self->out_of_memory = self->out_of_memory || self->bytes + bytes > AVERAGES_MEMORY;
    self->bytes += bytes;
    return !self->out_of_memory;
}

/* NULL if there is no memory for it. */
static spin_average *average_for(density_job *self, const event_record *record)
{
    const species *key = &record->key;
    size_t i = 0, bins = bin_count(&self->request);
    while (i < self->averages.count && (self->averages.items[i].key.count != key->count ||
                                        memcmp(self->averages.items[i].key.particles,
                                               key->particles, sizeof key->particles) != 0))
        i++;
    if (i == self->averages.count) {
        if (!afford(self, bins * sizeof(spin_average *)))
            return NULL;
        species_averages added = {*key, rs_alloc(bins, sizeof(spin_average *))};
        RS_PUSH(self->averages, added);
    }
    spin_average **average = &self->averages.items[i].bins[record->bin];
    if (!*average && afford(self, spin_average_bytes(record->size))) {
        spin_state shape = {.count = key->count, .size = record->size};
        for (size_t k = 0; k < key->count; k++)
            shape.dimensions[k] =
                (size_t)self->setup->models.production.model->particles[key->particles[k]].spin;
        *average = spin_average_create(&shape);
    }
    return *average;
}

static void density_absorb(void *state, const void *counts)
{
    density_job *self = state;
    const density_counts *part = counts;
    for (size_t i = 0; i < part->records.count; i++) {
        const event_record *record = &part->records.items[i];
        self->events += record->starts_event;
        if (!record->key.count)
            self->without_particles += record->starts_event;
        else if (self->request.average && !record->is_binned)
            self->outside_bins += record->starts_event;
        spin_average *average = record->is_binned ? average_for(self, record) : NULL;
        if (average)
            spin_average_add(average, record->index, record->weight, record->rho, &record->markers);
    }
}

static void density_free_counts(void *counts)
{
    arena_free(&((density_counts *)counts)->memory);
}

static void add_range(json_t *line, const char *key, const density_binning *binning, size_t bin)
{
    if (binning->edge_count)
        json_object_set_new(line, key,
                            json_pack("[ff]", binning->edges[bin], binning->edges[bin + 1]));
}

static void write_averages(rs_buffer *out, const density_job *self, const species_averages *of)
{
    const density_request *request = &self->request;
    size_t cos_bins = density_bin_count(&request->cos_theta);
    for (size_t bin = 0; bin < bin_count(request); bin++) {
        json_t *line = json_object();
        add_species(line, self, &of->key);
        add_range(line, "mass", &request->mass, bin / cos_bins);
        add_range(line, "cos_theta", &request->cos_theta, bin % cos_bins);
        json_object_update_new(
            line, of->bins[bin] ? spin_average_describe(of->bins[bin], request->convention.basis)
                                : json_pack("{si sf}", "events", 0, "weight", 0.0));
        write_line(out, line);
    }
}

static int density_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary,
                          rs_error *err)
{
    const density_job *self = state;
    if (self->out_of_memory)
        return rs_fail(err, RS_EINPUT,
                       "the averages need more than %d MB; choose fewer bins or "
                       "particles",
                       AVERAGES_MEMORY >> 20);
    for (size_t i = 0; i < self->averages.count; i++)
        write_averages(out, self, &self->averages.items[i]);
    setup_check_end(self->setup, trailer, self->events);
    json_object_set_new(summary, "events", json_pack("{sI}", "read", (json_int_t)self->events));
    if (self->without_particles)
        job_warn(&self->setup->notes,
                 "%llu of %llu events have none of the chosen particles, in their "
                 "final state or with status 2",
                 (unsigned long long)self->without_particles, (unsigned long long)self->events);
    if (self->outside_bins)
        job_note(&self->setup->notes, "%llu of %llu events lie outside the bins",
                 (unsigned long long)self->outside_bins, (unsigned long long)self->events);
    return 0;
}

static void density_close(void *state)
{
    density_job *self = state;
    for (size_t i = 0; i < self->averages.count; i++) {
        for (size_t bin = 0; bin < bin_count(&self->request); bin++)
            spin_average_free(self->averages.items[i].bins[bin]);
        free(self->averages.items[i].bins);
    }
    free(self->averages.items);
    matcher_free(self->matcher);
    decayed_input_close(&self->decayed);
}

const job_command command_density = {.name = "density",
                                     .open = density_open,
                                     .process = density_process,
                                     .absorb = density_absorb,
                                     .counts_size = sizeof(density_counts),
                                     .free_counts = density_free_counts,
                                     .finish = density_finish,
                                     .close = density_close};
