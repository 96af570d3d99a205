#include "job/density/density_request.h"

#include <string.h>
#include <strings.h>

enum {
    MAX_EDGES = 201
};

static const char *const frames[] = {"particles", "partonic", "lab", NULL};
static const char *const bases[] = {"helicity", "krn", "beam", NULL};
static const char *const beams[] = {"first", "nearest", NULL};

/* Leaves *choice alone if the key is absent. */
static int read_choice(const job_request *request, const char *key, const char *const *names,
                       unsigned *choice, rs_error *err)
{
    const char *given = NULL;
    int rc = request_string(request, key, &given, err);
    if (rc < 0 || !given)
        return rc;
    rs_buffer known = {0};
    for (unsigned i = 0; names[i]; i++) {
        if (strcasecmp(given, names[i]) == 0) {
            *choice = i;
            rs_buffer_free(&known);
            return 0;
        }
        rs_buffer_printf(&known, "%s%s", !i ? "" : names[i + 1] ? ", " : " or ", names[i]);
    }
    rc = rs_fail(err, RS_EINPUT, "the %s must be %s, not '%s'", key, rs_buffer_string(&known),
                 given);
    rs_buffer_free(&known);
    return rc;
}

static int read_binning(density_binning *out, arena *memory, const job_request *request,
                        const char *key, const char *quantity, rs_error *err)
{
    const json_t *edges = json_object_get(request->options, key);
    if (!edges || json_is_null(edges))
        return 0;
    out->edge_count = json_array_size(edges);
    if (out->edge_count < 2 || out->edge_count > MAX_EDGES)
        return rs_fail(err, RS_EINPUT, "the bins of %s need a list of 2 to %d edges", quantity,
                       MAX_EDGES);
    out->edges = arena_alloc(memory, out->edge_count, sizeof *out->edges);
    for (size_t i = 0; i < out->edge_count; i++) {
        const json_t *edge = json_array_get(edges, i);
        out->edges[i] = json_number_value(edge);
        if (!json_is_number(edge) || (i > 0 && out->edges[i] <= out->edges[i - 1]))
            return rs_fail(err, RS_EINPUT,
                           "the bin edges of %s must be rising numbers; edge %zu "
                           "is not",
                           quantity, i + 1);
    }
    return 0;
}

/* Adds a code to those from place `first` on, which are kept in their usual order. */
static void insert_code(density_request *out, size_t first, int pdg)
{
    for (size_t i = 0; i < out->pdg_count; i++)
        if (out->pdgs[i] == pdg)
            return;
    size_t place = out->pdg_count++;
    for (; place > first && spin_precedes(pdg, out->pdgs[place - 1]); place--)
        out->pdgs[place] = out->pdgs[place - 1];
    out->pdgs[place] = pdg;
}

static int choose_word(density_request *out, const job_setup *setup, const char *word,
                       rs_error *err)
{
    label_value value;
    int rc = labels_resolve(setup->models.labels, word, &value, err);
    size_t first = out->pdg_count;
    for (size_t i = 0; rc >= 0 && i < value.particles.count; i++) {
        const model_particle *named =
            &setup->models.decay.model->particles[value.particles.particles[i]];
        int index = model_find_pdg(setup->models.production.model, named->pdg);
        if (index < 0)
            return rs_fail(err, RS_EINPUT, "the production's model has no %s", named->name);
        if (setup->models.production.model->particles[index].mass == 0)
            return rs_fail(err, RS_EINPUT, "%s is massless, so it has no rest frame for its spin",
                           named->name);
        insert_code(out, first, named->pdg);
    }
    return rc;
}

static int choose_particles(density_request *out, job_setup *setup, const char *words,
                            rs_error *err)
{
    const model *m = setup->models.production.model;
    out->pdgs = arena_alloc(&setup->memory, m->particle_count, sizeof *out->pdgs);
    if (!words) {
        for (size_t i = 0; i < m->particle_count; i++)
            if (m->particles[i].mass != 0 && m->particles[i].width > 0)
                insert_code(out, 0, m->particles[i].pdg);
        return 0;
    }
    char *rest = arena_strdup(&setup->memory, words);
    for (const char *word; (word = strsep(&rest, " \t,"));)
        if (*word && choose_word(out, setup, word, err) < 0)
            return rs_fail_at(err, "the particles '%s'", words);
    return out->pdg_count ? 0 : rs_fail(err, RS_EINPUT, "the list of particles is empty");
}

int density_request_read(density_request *out, job_setup *setup, const job_request *request,
                         rs_error *err)
{
    *out = (density_request){0};
    unsigned frame = SPIN_FRAME_PARTICLES, basis = SPIN_BASIS_HELICITY;
    unsigned nearest = setup->inputs.banner.beams[0] == setup->inputs.banner.beams[1];
    const char *particles = NULL;
    if (read_choice(request, "frame", frames, &frame, err) < 0 ||
        read_choice(request, "basis", bases, &basis, err) < 0 ||
        read_choice(request, "beam", beams, &nearest, err) < 0 ||
        request_flag(request, "average", &out->average, err) < 0 ||
        request_string(request, "particles", &particles, err) < 0 ||
        read_binning(&out->mass, &setup->memory, request, "mass_bins", "mass", err) < 0 ||
        read_binning(&out->cos_theta, &setup->memory, request, "cos_bins", "cos theta", err) < 0)
        return RS_EINPUT;
    out->convention = (spin_convention){frame, basis, nearest && basis != SPIN_BASIS_BEAM};
    out->average = out->average || out->mass.edge_count || out->cos_theta.edge_count;
    return choose_particles(out, setup, particles, err);
}

json_t *density_request_conventions(const density_request *request)
{
    const spin_convention *convention = &request->convention;
    const char *const *axes = spin_axis_names(convention->basis);
    return json_pack("{ss ss ss s[sss]}", "frame", frames[convention->frame], "basis",
                     bases[convention->basis], "beam", beams[convention->nearest_beam], "axes",
                     axes[0], axes[1], axes[2]);
}

bool density_find_bin(const density_binning *binning, double value, size_t *bin)
{
    *bin = 0;
    if (!binning->edge_count)
        return true;
    size_t last = binning->edge_count - 1;
    while (*bin + 1 < last && value >= binning->edges[*bin + 1])
        ++*bin;
    return value >= binning->edges[0] && value <= binning->edges[last];
}
