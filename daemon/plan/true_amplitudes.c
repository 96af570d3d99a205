#include "plan/true_amplitudes.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "plan/all_diagrams.h"
#include "process/chain.h"
#include "proto/support/alloc.h"
#include "spin/spin_state.h"

enum {
    BUCKET_COUNT = 4096
};

/* Across a window below this share of the mass, a numerator is the sum over helicities. */
static const double narrowest_window = 1e-4;
/* Below this Gamma / M, rounding drowns the peak beside which other diagrams would count. */
static const double narrowest_interfering = 1e-9;

/* A decay amplitude at fixed points. Flavours with proportional values, such as e, mu and light
 * quarks, share their resonant amplitudes, of which there would otherwise be thousands. */
typedef struct {
    const amplitude *amplitude;
    double complex *values; /* [lane][row][state], with the rows' weights */
    double rate;            /* summed over the lanes */
    bool depends_on_alpha_s;
} decay_sample;

typedef struct {
    const amplitude *produced, *decays[MAX_PARENTS];
    uintptr_t all_diagrams;
} entry_key;

typedef struct entry {
    struct entry *next;
    entry_key key;
    true_amplitude value;
} entry;

/* Entries are only ever added, at the head of a bucket, so readers need no lock. */
struct true_amplitudes {
    cache_handle *cache;
    job_notes *notes;
    double bw_cut;
    _Atomic(entry *) buckets[BUCKET_COUNT];
    pthread_mutex_t lock; /* of additions, and of what follows */
    RS_ARRAY(decay_sample) samples;
    arena memory;
};

true_amplitudes *true_amplitudes_create(const job_models *models)
{
    true_amplitudes *set = rs_alloc(1, sizeof *set);
    set->cache = models->cache;
    set->notes = models->notes;
    set->bw_cut = models->inputs->bw_cut;
    pthread_mutex_init(&set->lock, NULL);
    return set;
}

void true_amplitudes_free(true_amplitudes *set)
{
    if (!set)
        return;
    pthread_mutex_destroy(&set->lock);
    arena_free(&set->memory);
    free(set);
}

/* Points with no symmetry. The parent takes the sum, and so is far off its shell. */
static amplitude_points fixed_points(const amplitude *amp, double alpha_s)
{
    const subprocess *sub = &amp->spec.process;
    double scale = amp->model->particles[sub->particles[0]].card_mass / (double)sub->leg_count;
    random_stream random = random_open(2, 0, RANDOM_TABLES);
    amplitude_points points = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        vec4 momenta[MAX_LEGS];
        for (size_t leg = 1; leg < sub->leg_count; leg++) {
            rotation turn = rotation_draw(&random);
            vec4 p = vec4_scale((vec4){0, turn.x, turn.y, turn.z}, scale);
            p.e = hypot(sqrt(vec4_dot3(p, p)), amp->model->particles[sub->particles[leg]].mass);
            lane_vec4_set(&points.momenta[leg], lane, momenta[leg] = p);
        }
        lane_vec4_set(&points.momenta[0], lane, sum_of_legs(momenta, leg_range(1, sub->leg_count)));
        points.alpha_s[lane] = alpha_s;
    }
    return points;
}

/* Leaves the values at that alpha_s in the sample, and returns their rate. */
static double evaluate(decay_sample *sample, double alpha_s)
{
    const amplitude *amp = sample->amplitude;
    amplitude_points points = fixed_points(amp, alpha_s);
    amplitude_workspace workspace = {0};
    amplitude_result result = {0};
    amp->evaluate(amp, &points, LANES, &workspace, &result);
    double rate = 0;
    size_t count = amp->row_count * amp->state_count;
    for (size_t i = 0; i < LANES * count; i++) {
        size_t at = i % count;
        sample->values[i] = lane_complex_get(&result.values[at], i / count) *
                            sqrt(fabs(amp->row_weights[at / amp->state_count]));
        rate += squared_magnitude(sample->values[i]);
    }
    amplitude_workspace_free(&workspace);
    return rate;
}

static decay_sample take_sample(true_amplitudes *set, const amplitude *amp)
{
    decay_sample sample = {.amplitude = amp};
    sample.values =
        arena_alloc(&set->memory, LANES * amp->row_count * amp->state_count, sizeof *sample.values);
    double varied = evaluate(&sample, 2 * amp->model->alpha_s);
    sample.rate = evaluate(&sample, amp->model->alpha_s);
    sample.depends_on_alpha_s = varied != sample.rate;
    return sample;
}

static bool are_proportional(const decay_sample *a, const decay_sample *b)
{
    const amplitude *first = a->amplitude, *second = b->amplitude;
    const subprocess *sub = &first->spec.process, *other = &second->spec.process;
    bool same = first->model == second->model && sub->particles[0] == other->particles[0] &&
                sub->leg_count == other->leg_count && first->row_count == second->row_count;
    for (size_t leg = 1; same && leg < sub->leg_count; leg++)
        same = first->model->particles[sub->particles[leg]].mass ==
               first->model->particles[other->particles[leg]].mass;
    /* Lane by lane, so that one large value hides no other. */
    size_t count = first->row_count * first->state_count;
    double ratio = b->rate / a->rate;
    for (size_t lane = 0; same && lane < LANES; lane++) {
        const double complex *x = a->values + lane * count, *y = b->values + lane * count;
        double complex overlap = 0;
        for (size_t i = 0; i < count; i++)
            overlap += x[i] * conj(y[i]);
        double norm = state_norm(y, count);
        same = fabs(ratio * state_norm(x, count) - norm) < 1e-12 * norm &&
               fabs(cabs(overlap) * sqrt(ratio) - norm) < 1e-12 * norm;
    }
    return same;
}

bool true_amplitudes_share(true_amplitudes *set, const amplitude *decay)
{
    for (size_t i = 0; i < set->samples.count; i++)
        if (set->samples.items[i].amplitude == decay)
            return set->samples.items[i].depends_on_alpha_s;
    if (decay->spec.kind != AMPLITUDE_TREE)
        return false;
    decay_sample sample = take_sample(set, decay);
    ARENA_PUSH(&set->memory, set->samples, sample);
    return sample.depends_on_alpha_s;
}

/* The first shared decay that is proportional to `own`, or else `own`. */
static const decay_sample *stand_in_for(const true_amplitudes *set, const decay_sample *own)
{
    for (size_t i = 0; i < set->samples.count; i++)
        if (are_proportional(&set->samples.items[i], own))
            return &set->samples.items[i];
    return own;
}

static bool has_narrow_resonance(const amplitude *decay)
{
    const subprocess *sub = &decay->spec.process;
    double mass = decay->model->particles[sub->particles[0]].card_mass;
    for (size_t i = 0; i <= sub->resonance_count; i++) {
        const model_particle *p =
            &decay->model->particles[i ? sub->resonances[i - 1].particle : sub->particles[0]];
        if (p->width * p->card_mass < narrowest_interfering * mass * mass)
            return true;
    }
    return false;
}

/* Why the decay cannot be part of one amplitude with the production, or NULL. */
static const char *obstacle(const entry_key *key, size_t k, const subprocess *chain)
{
    const amplitude *decay = key->decays[k];
    const subprocess *sub = &decay->spec.process;
    if (decay->model != key->produced->model)
        return "production and decays have different models or parameters";
    if (decay->spec.kind != AMPLITUDE_TREE)
        return "its decay is loop-induced";
    if (subprocess_is_polarised(sub))
        return "its decay has polarisation tags";
    if (chain->leg_count + sub->leg_count - 2 > MAX_LEGS)
        return "the decayed event has more than 16 legs";
    for (size_t i = 0; i < sub->rules->constraint_count; i++)
        if (sub->rules->constraints[i].squared)
            return "its decay constrains squared orders";
    if (sub->rules->vetoed_pole.count && decay->spec.veto_widths != key->produced->spec.veto_widths)
        return "its decay has a $ with another window than the production's";
    if (key->all_diagrams && has_narrow_resonance(decay))
        return "a resonance is too narrow";
    return NULL;
}

/* Returns 1 if the parent's decay is to be attached, 0 if the contraction serves, or an error. */
static int should_attach(const true_amplitudes *set, const entry_key *key, size_t k,
                         const subprocess *chain, rs_error *err)
{
    const amplitude *decay = key->decays[k];
    const model_particle *parent = &decay->model->particles[decay->spec.process.particles[0]];
    bool is_exact = key->all_diagrams
                        ? parent->width < narrowest_interfering * parent->card_mass
                        : (parent->spin == 1 && !parent->propagator) ||
                              set->bw_cut * parent->width < narrowest_window * parent->card_mass;
    if (is_exact)
        return 0;
    const char *reason = obstacle(key, k, chain);
    if (reason && key->all_diagrams)
        return rs_fail(err, RS_EINPUT, "the diagrams without %s cannot be added: %s", parent->name,
                       reason);
    if (reason)
        job_warn(set->notes,
                 "the propagator of %s is summed over helicities, as in spinmode madspin, since "
                 "%s; the tails of its line shape can be off by 10%%",
                 parent->name, reason);
    return !reason;
}

static int build(true_amplitudes *set, const entry_key *key, true_amplitude *out, rs_error *err)
{
    amplitude_spec spec = key->produced->spec;
    subprocess *chain = &spec.process;
    size_t leg_count = chain->leg_count, sizes[MAX_LEGS];
    size_t k = (size_t)__builtin_popcount(spec.open);
    leg_set contracted = 0;
    out->factor = 1 / subprocess_symmetry_factor(chain);
    for (size_t leg = leg_count; leg--;) {
        sizes[leg] = 1;
        if (!(spec.open >> leg & 1))
            continue;
        int rc = should_attach(set, key, --k, chain, err);
        if (rc < 0)
            return rc;
        contracted |= (leg_set)!rc << leg;
        if (!rc)
            continue;
        decay_sample own = take_sample(set, key->decays[k]);
        const decay_sample *used = key->all_diagrams ? &own : stand_in_for(set, &own);
        const subprocess *decay = &used->amplitude->spec.process;
        if (!chain_attach(chain, leg, decay))
            return rs_fail(err, RS_EINPUT, "the decayed event has more than %d resonances",
                           MAX_LEGS);
        sizes[leg] = decay->leg_count - 1;
        out->attached |= 1U << k;
        out->keeps_alpha_s |= own.depends_on_alpha_s;
        out->factor *=
            (used == &own ? 1 : own.rate / used->rate) / subprocess_symmetry_factor(decay);
    }
    if (!out->attached)
        return 0;

    spec.open = 0;
    for (size_t leg = 0; leg < leg_count; leg++) {
        out->first_legs[leg + 1] = out->first_legs[leg] + sizes[leg];
        spec.open |= (contracted >> leg & 1) << out->first_legs[leg];
    }
    memset(chain->tau_modes, 0, sizeof chain->tau_modes); /* no amplitude depends on them */
    if (!key->all_diagrams)
        out->factor *= subprocess_symmetry_factor(chain);
    out->bw_cut = set->bw_cut;
    const model *m = key->produced->model;
    subprocess resonant = *chain;
    if (key->all_diagrams && all_diagrams_of(&spec, out, key->produced, &set->memory, err) < 0)
        return err->code;
    int rc = store_amplitude(set->cache, m, &spec, &out->amplitude, err);
    if (rc == 0 && key->all_diagrams && out->amplitude &&
        all_diagrams_diverge(out, &resonant, key->produced))
        job_warn(set->notes,
                 "with all diagrams, massless decay products can be collinear to a beam or to each "
                 "other: the cross section is not finite without cuts, and a few events get very "
                 "large weights");
    return rc;
}

static const entry *find(const entry *first, const entry_key *key)
{
    while (first && memcmp(&first->key, key, sizeof *key) != 0)
        first = first->next;
    return first;
}

int true_amplitudes_find(void *context, const amplitude *produced, const amplitude *const *decays,
                         bool all_diagrams, const true_amplitude **out, rs_error *err)
{
    true_amplitudes *set = context;
    entry_key key = {.produced = produced, .all_diagrams = all_diagrams};
    uint64_t hash = (uintptr_t)produced + all_diagrams;
    for (int k = 0; k < __builtin_popcount(produced->spec.open); k++)
        hash = hash * 31 + (uintptr_t)(key.decays[k] = decays[k]);
    _Atomic(entry *) *bucket =
        &set->buckets[(hash * UINT64_C(0x9E3779B97F4A7C15) >> 32) % BUCKET_COUNT];
    const entry *found = find(*bucket, &key);
    if (!found) {
        pthread_mutex_lock(&set->lock);
        found = find(*bucket, &key);
        entry made = {*bucket, key, {0}};
        if (!found && build(set, &key, &made.value, err) == 0) {
            entry *added = arena_copy(&set->memory, &made, 1, sizeof made);
            *bucket = added;
            found = added;
        }
        pthread_mutex_unlock(&set->lock);
    }
    *out = found ? &found->value : NULL;
    return found ? 0 : err->code;
}
