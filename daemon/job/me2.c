/* The squared matrix element of each event. A chain whose outermost resonances are on their mass
 * shells goes through the contraction that decays use, which is far cheaper than its amplitude. */
#include "job/command.h"
#include "kinematics/breit_wigner.h"
#include "match/matching.h"
#include "process/chain.h"
#include "proto/support/alloc.h"
#include "spin/contraction.h"

enum {
    BATCH = 64
};

/* Of M^2. The contraction is off by about the share by which p^2 misses it. */
static const double on_shell_tolerance = 1e-9;

typedef struct {
    uint64_t events, lost;
} me2_counts;

typedef struct {
    job_setup *setup;
    matcher *matcher;
    me2_counts counts;
} me2_job;

/* A subprocess cut at its outermost resonances. */
typedef struct {
    amplitude_spec whole;
    chain_head head;
    const amplitude *production, *decays[MAX_PARENTS];
    double symmetry; /* the steps' symmetry factors over the chain's */
} split_chain;

static int compile_decays(split_chain *split, const job_setup *setup, amplitude_spec *first,
                          const subprocess *chain, rs_error *err)
{
    size_t count = 0;
    for (size_t leg = 0; leg < split->head.step.leg_count; leg++) {
        if (split->head.resonance[leg] < 0)
            continue;
        if (count == MAX_PARENTS)
            return rs_fail(err, RS_EINPUT, "more than %d particles decay in one step", MAX_PARENTS);
        amplitude_spec spec = {.open = 1, .veto_widths = first->veto_widths};
        chain_take_decay(&spec.process, chain, (size_t)split->head.resonance[leg]);
        const amplitude **decay = &split->decays[count++];
        int rc =
            store_amplitude(setup->models.cache, setup->models.production.model, &spec, decay, err);
        if (rc < 0 || !*decay)
            return rc;
        if ((*decay)->warning)
            job_warn(setup->models.notes, "%s", (*decay)->warning);
        split->symmetry *= subprocess_symmetry_factor(&spec.process);
        first->open |= 1U << leg;
    }
    return 1;
}

static int compile_split(event_match *match, const amplitude_spec *whole, void *context,
                         rs_error *err)
{
    const job_setup *setup = context;
    split_chain split = {.whole = *whole};
    chain_take_head(&split.head, &whole->process);
    split.symmetry =
        subprocess_symmetry_factor(&split.head.step) / subprocess_symmetry_factor(&whole->process);
    amplitude_spec spec = *whole;
    spec.process = split.head.step;
    int rc = compile_decays(&split, setup, &spec, &whole->process, err);
    if (rc <= 0)
        return rc;
    rc = store_amplitude(setup->models.cache, setup->models.production.model, &spec,
                         &split.production, err);
    if (rc < 0 || !split.production)
        return rc;
    if (split.production->warning)
        job_warn(setup->models.notes, "%s", split.production->warning);
    match->data = memcpy(rs_alloc(1, sizeof split), &split, sizeof split);
    return 1;
}

static int me2_open(void **state, job_setup *setup, const job_request *request, rs_error *err)
{
    me2_job *self = *state = arena_alloc(&setup->memory, 1, sizeof *self);
    self->setup = setup;
    int rc = models_load_decay(&setup->models, request, err);
    if (rc == 0)
        rc = models_load_production(&setup->models, request, err);
    matcher_settings settings = {
        .in_file_frame = true, .averages_beams = true, .compile = compile_split, .context = setup};
    return rc < 0 ? rc : matcher_create(&self->matcher, &setup->models, &settings, err);
}

typedef struct {
    production first;
    vec4 decay_momenta[MAX_PARENTS][MAX_LEGS];
    double factor; /* the propagators and the symmetry factors */
} me2_point;

static void prepare_point(me2_point *point, contraction *out, const split_chain *split,
                          const production *whole)
{
    const model *m = split->production->model;
    const chain_head *head = &split->head;
    point->first = (production){.amplitude = split->production,
                                .incoming_count = whole->incoming_count,
                                .leg_count = head->step.leg_count,
                                .alpha_s = whole->alpha_s,
                                .in_file_frame = true};
    point->factor = split->symmetry;
    *out = (contraction){.event = &point->first};
    for (size_t slot = 0, parent = 0; slot < head->step.leg_count; slot++) {
        if (head->resonance[slot] < 0) {
            int leg = __builtin_ctz(head->legs[slot]);
            point->first.momenta[slot] = whole->momenta[leg];
            point->first.masses[slot] = whole->masses[leg];
            continue;
        }
        vec4 *momenta = point->decay_momenta[parent], sum = {0};
        for (size_t leg = 0, next = 1; leg < whole->leg_count; leg++) {
            if (head->legs[slot] >> leg & 1) {
                momenta[next++] = whole->momenta[leg];
                sum = vec4_add(sum, whole->momenta[leg]);
            }
        }
        momenta[0] = point->first.momenta[slot] = sum;
        point->first.masses[slot] = vec4_mass(sum);
        out->decays[parent] = (contraction_decay){split->decays[parent], momenta, whole->alpha_s};
        parent++;

        const model_particle *pole = &m->particles[head->step.particles[slot]];
        point->factor /= breit_wigner_denominator_at(sum, pole->mass, pole->width);
    }
}

/* Whether every propagator that the split cuts is a sum over helicities. */
static bool can_split(const split_chain *split, const production *whole)
{
    const model *m = split->production->model;
    for (size_t slot = 0; slot < split->head.step.leg_count; slot++) {
        if (split->head.resonance[slot] < 0)
            continue;
        const model_particle *pole = &m->particles[split->head.step.particles[slot]];
        vec4 p = sum_of_legs(whole->momenta, split->head.legs[slot]);
        double shell = pole->mass * pole->mass;
        bool is_exact =
            !m->complex_mass_scheme && fabs(vec4_dot(p, p) - shell) <= on_shell_tolerance * shell;
        if (pole->propagator || (pole->spin != 1 && !is_exact))
            return false;
    }
    return true;
}

static int read_point(const me2_job *self, const lhe_event *event, me2_point *point,
                      contraction *out, rs_error *err)
{
    const event_match *match;
    production whole;
    if (matcher_find(self->matcher, event, &match, &whole, err) < 0)
        return err->code;
    const split_chain *split = match->data;
    if (can_split(split, &whole)) {
        prepare_point(point, out, split, &whole);
        return 0;
    }
    point->first = whole;
    point->factor = 1;
    *out = (contraction){.event = &point->first};
    int rc = store_amplitude(self->setup->models.cache, split->production->model, &split->whole,
                             &point->first.amplitude, err);
    if (rc == 0 && !point->first.amplitude)
        rc = rs_fail(err, RS_EINPUT, "its whole chain has no diagram");
    return rc < 0 ? lhe_event_fail(event, err) : 0;
}

static int me2_process(void *state, job_worker *worker, const job_chunk *chunk, rs_buffer *out,
                       void *counts, rs_error *err)
{
    me2_job *self = state;
    me2_point *points = arena_alloc(&worker->scratch, BATCH, sizeof *points);
    contraction *values = arena_alloc(&worker->scratch, BATCH, sizeof *values);
    lhe_reader reader = command_reader(self->setup, chunk);
    me2_counts *found = counts;
    for (int more = 1; more;) {
        size_t count = 0;
        while (count < BATCH && (more = lhe_read(&reader, &worker->event, err)) > 0) {
            if (read_point(self, &worker->event, &points[count], &values[count], err) < 0)
                return err->code;
            count++;
        }
        if (more < 0)
            return more;
        contraction_evaluate(values, count, &worker->workspace);
        for (size_t i = 0; i < count; i++) {
            rs_buffer_printf(out, "%.15e\n",
                             values[i].lost ? NAN : values[i].correlated * points[i].factor);
            found->lost += values[i].lost;
        }
        found->events += count;
    }
    return 0;
}

static void me2_absorb(void *state, const void *counts)
{
    me2_job *self = state;
    const me2_counts *part = counts;
    self->counts.events += part->events;
    self->counts.lost += part->lost;
}

static int me2_finish(void *state, rs_text trailer, rs_buffer *out, json_t *summary, rs_error *err)
{
    (void)out, (void)err;
    me2_job *self = state;
    setup_check_end(self->setup, trailer, self->counts.events);
    json_object_set_new(summary, "events",
                        json_pack("{sI}", "read", (json_int_t)self->counts.events));
    if (self->counts.lost)
        job_warn(&self->setup->notes, "%llu loop amplitudes were unstable, and are printed as nan",
                 (unsigned long long)self->counts.lost);
    return 0;
}

static void me2_close(void *state)
{
    matcher_free(((me2_job *)state)->matcher);
}

const job_command command_me2 = {.name = "me2",
                                 .open = me2_open,
                                 .process = me2_process,
                                 .absorb = me2_absorb,
                                 .counts_size = sizeof(me2_counts),
                                 .finish = me2_finish,
                                 .close = me2_close};
