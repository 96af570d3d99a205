#include "weight/varied_model.h"

#include <stdlib.h>

#include "channel/decay_table.h"
#include "proto/support/alloc.h"

/* An event with less kinetic energy than this many widths of each parent is near its threshold. */
#define THRESHOLD_WIDTHS 10
/* A smaller share of a line shape may go missing without a warning. */
#define NEGLIGIBLE_SHARE 1e-3

/* An amplitude or a decay table of the job, and what stands for it here. */
typedef struct varied_amplitude {
    struct varied_amplitude *next;
    const void *nominal;
    bool has_recoil; /* a decay table serves 2 > 1 events, whose mass stays, as well as others */
    const amplitude *production;
    const amplitude **decays; /* of each channel of the decay table */
    double *rescalings; /* of each: the scale that tables give it here, over the nominal one */
    line_profile profile;
    double pole_shift;
} varied_amplitude;

struct varied_model {
    const weight_context *context;
    const weight_spec *spec;
    const model *decay, *production;
    pthread_mutex_t lock;               /* of additions */
    _Atomic(varied_amplitude *) newest; /* the list only grows, so reading it takes no lock */
    arena memory;
};

/* Whether the parents' masses move the energy too, so that no event stands at their poles. */
static bool follows_whole_amplitude(const varied_model *v)
{
    return v->context->decays->offshell || v->context->is_whole;
}

/* With two models, a change goes to each that has the parameter. */
static int vary_both(varied_model *v, rs_error *err)
{
    job_setup *setup = v->context->setup;
    const job_model *sources[] = {&setup->models.decay, &setup->models.production};
    model_override changes[2][MAX_WEIGHT_CHANGES];
    size_t counts[2] = {0};
    for (size_t i = 0; i < v->spec->change_count; i++) {
        const model_override *change = &v->spec->changes[i];
        bool refused = false;
        for (size_t side = 0; side < 2; side++) {
            const model *unused;
            if (models_vary(&setup->models, sources[side], change, 1, &unused, err) == 0) {
                changes[side][counts[side]++] = *change;
                continue;
            }
            if (refused || err->code != RS_EINPUT)
                return err->code;
            refused = true;
            job_note(&setup->notes, "weight %s leaves the model of the %s alone in one respect: %s",
                     v->spec->id, side ? "production" : "decays", err->message);
        }
    }
    int rc = models_vary(&setup->models, sources[0], changes[0], counts[0], &v->decay, err);
    return rc < 0 ? rc
                  : models_vary(&setup->models, sources[1], changes[1], counts[1], &v->production,
                                err);
}

/* A channel with no diagram under the nominal parameters has no event to carry its weight. */
static int check_new_channels(const varied_model *v, rs_error *err)
{
    job_setup *setup = v->context->setup;
    for (size_t i = 0; i < setup->models.decay_count; i++) {
        const process *line = &setup->models.decays[i].line;
        const stored_line *before, *after;
        if (process_has_any(line))
            continue;
        if (store_line(setup->models.cache, setup->models.decay.model, line, LINE_DECAY, &before,
                       err) < 0 ||
            store_line(setup->models.cache, v->decay, line, LINE_DECAY, &after, err) < 0)
            return err->code;
        if (after->count > before->count)
            job_warn(&setup->notes,
                     "weight %s opens channels of '%s' that the sample lacks, and leaves their "
                     "rate out; decay with these parameters and reweight to the others",
                     v->spec->id, line->text);
    }
    return 0;
}

int varied_model_create(varied_model **out, const weight_context *context, const weight_spec *spec,
                        rs_error *err)
{
    const job_setup *setup = context->setup;
    varied_model *v = *out = rs_alloc(1, sizeof *v);
    pthread_mutex_init(&v->lock, NULL);
    v->context = context;
    v->spec = spec;
    v->decay = setup->models.decay.model;
    v->production = setup->models.production.model;
    if (!spec->change_count)
        return 0;

    int rc;
    if (v->production && v->production != v->decay) {
        rc = vary_both(v, err);
    } else {
        rc = models_vary(&setup->models, &setup->models.decay, spec->changes, spec->change_count,
                         &v->decay, err);
        v->production = v->decay;
    }
    if (context->plan->higgs_product.built)
        job_warn(&context->setup->notes,
                 "weight %s does not vary the decays of Higgs bosons within chains", spec->id);
    return rc < 0 ? rc : check_new_channels(v, err);
}

/* Events hold particles at their masses, so a weight cannot move those of the legs `fixed`. */
static int check_masses(const amplitude *nominal, const model *varied, leg_set fixed, rs_error *err)
{
    const subprocess *sub = &nominal->spec.process;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        const model_particle *before = &nominal->model->particles[sub->particles[leg]];
        const model_particle *after = &varied->particles[sub->particles[leg]];
        if (fixed >> leg & 1 && fabs(after->mass - before->mass) > 1e-9 * fabs(before->mass))
            return rs_fail(
                err, RS_EINPUT,
                "it moves the mass of %s from %.7g to %.7g GeV, but the events hold that "
                "particle at a fixed mass; only a resonance with a line shape can "
                "follow, such as a parent in spinmode madspin",
                before->name, before->mass, after->mass);
    }
    return 0;
}

static int vary_production(varied_model *v, const decayed_event *event, varied_amplitude *entry,
                           rs_error *err)
{
    const amplitude *nominal = event->input->amplitude;
    entry->production = nominal;
    if (!v->spec->change_count)
        return 0;
    bool has_line_shapes = v->context->channels->shape == LINE_SHAPE_EXACT && entry->has_recoil;
    if (check_masses(nominal, v->production, has_line_shapes ? ~nominal->spec.open : ~0U, err) < 0)
        return err->code;
    if (has_negative_rows(nominal) && v->context->channels->shape != LINE_SHAPE_NONE)
        return rs_fail(err, RS_EINPUT,
                       "the production is an interference term, whose line shapes are not a "
                       "ratio of matrix elements; use spinmode onshell");
    return store_amplitude(v->context->setup->models.cache, v->production, &nominal->spec,
                           &entry->production, err);
}

/* The share of the Breit-Wigner `after`, in its window, that lies outside the window `before`. */
static double share_outside(const model_particle *before, const model_particle *after,
                            double bw_cut)
{
    mass_window old = window_create(before->card_mass, before->width, bw_cut);
    mass_window new = window_create(after->card_mass, after->width, bw_cut);
    double low = fmax(old.edges[0], new.edges[0]);
    double high = fmin(old.edges[MASS_BINS], new.edges[MASS_BINS]);
    double peak = new.pole *new.width;
    double inside = atan((high - new.pole) * (high + new.pole) / peak) -
                    atan((low - new.pole) * (low + new.pole) / peak);
    return 1 - fmax(inside, 0) / (new.angles[MASS_BINS] - new.angles[0]);
}

static int check_resonance(const varied_model *v, int particle, bool has_line_shape, rs_error *err)
{
    const model_particle *before = &v->context->setup->models.decay.model->particles[particle];
    const model_particle *after = &v->decay->particles[particle];
    if (!(after->width > 0))
        return rs_fail(err, RS_EINPUT, "it leaves %s with no width", after->name);
    if (!has_line_shape || (after->width == before->width && after->card_mass == before->card_mass))
        return 0;
    double missing = share_outside(before, after, v->context->channels->bw_cut);
    if (missing > 0.5)
        return rs_fail(err, RS_EINPUT,
                       "most of the line shape that it gives %s lies outside the sample's mass "
                       "window; decay the events with that setting instead",
                       after->name);
    if (missing > NEGLIGIBLE_SHARE)
        job_warn(&v->context->setup->notes,
                 "weight %s: %.2g%% of the line shape of %s lies outside the sample's mass window, "
                 "so the weights sum to that much less; to cover it, decay with the larger width "
                 "and reweight to the smaller",
                 v->spec->id, 100 * missing, after->name);
    return 0;
}

static int check_channel(const varied_model *v, const amplitude *nominal, bool parent_moves,
                         rs_error *err)
{
    const subprocess *sub = &nominal->spec.process;
    bool parent_follows = parent_moves && v->context->channels->shape == LINE_SHAPE_EXACT;
    if (has_negative_rows(nominal))
        return rs_fail(err, RS_EINPUT, "a decay has a squared-order constraint");
    int rc = check_masses(nominal, v->decay, parent_follows ? ~1U : ~0U, err);
    if (rc == 0)
        rc = check_resonance(v, sub->particles[0], parent_moves, err);
    for (size_t i = 0; rc == 0 && i < sub->resonance_count; i++)
        rc = check_resonance(v, sub->resonances[i].particle, true, err);
    return rc;
}

static void remark_on_parent(const varied_model *v, const model_particle *before,
                             const model_particle *after, double nominal_width, double width)
{
    job_setup *setup = v->context->setup;
    if (width > 1.01 * after->width && width / after->width > nominal_width / before->width)
        job_warn(&setup->notes,
                 "weight %s gives %s a branching ratio of %.4g: its channels have a width "
                 "of %.5g GeV, and its total width is %.5g GeV",
                 v->spec->id, after->name, width / after->width, width, after->width);
    if (after->width == before->width && fabs(width / nominal_width - 1) > 0.005)
        job_note(&setup->notes,
                 "weight %s multiplies the partial width of %s by %.4g and keeps its total "
                 "width; add 'width %s=auto' or a value to change that too",
                 v->spec->id, after->name, width / nominal_width, after->name);
    if (!v->spec->decay_only && after->card_mass < before->card_mass && !follows_whole_amplitude(v))
        job_warn(&setup->notes,
                 "weight %s lowers the mass of %s, and the sample has no events between the "
                 "new production threshold and the old one",
                 v->spec->id, after->name);
}

/* Where a table sets a rate, it does so under the other parameters too. `scales` gets those of the
 * channels here. */
static int vary_scales(varied_model *v, const plan_table *table, varied_amplitude *entry,
                       double *scales, rs_error *err)
{
    const decay_plan *plan = v->context->plan;
    entry->rescalings = arena_alloc(&v->memory, table->count, sizeof *entry->rescalings);
    if (v->spec->change_count &&
        (plan_channel_scales(plan, plan->models.decay.model, table, scales, err) < 0 ||
         plan_channel_scales(plan, v->decay, table, entry->rescalings, err) < 0))
        return err->code;
    for (size_t i = 0; i < table->count; i++) {
        entry->rescalings[i] = v->spec->change_count ? entry->rescalings[i] / scales[i] : 1;
        scales[i] = table->scales[i] * entry->rescalings[i];
    }
    return 0;
}

static int vary_table(varied_model *v, const plan_table *table, varied_amplitude *entry,
                      rs_error *err)
{
    const weight_context *context = v->context;
    const decay_channel **channels = arena_alloc(&v->memory, table->count, sizeof *channels);
    entry->decays = arena_alloc(&v->memory, table->count, sizeof *entry->decays);
    bool parent_moves = context->channels->shape != LINE_SHAPE_NONE && entry->has_recoil;
    double nominal_width = 0;
    for (size_t i = 0; i < table->count; i++) {
        const amplitude *nominal = channel_amplitude(table->channels[i]);
        channels[i] = table->channels[i];
        nominal_width += table->scales[i] * channel_width(channels[i]);
        if (v->spec->change_count &&
            (check_channel(v, nominal, parent_moves, err) < 0 ||
             store_channel(context->setup->models.cache, v->decay, &nominal->spec.process,
                           nominal->spec.kind, channel_settings_of(channels[i]), &channels[i],
                           err) < 0))
            return err->code;
        if (channels[i] && channel_width(channels[i]) != 0)
            entry->decays[i] = channel_amplitude(channels[i]);
    }

    double *scales = arena_alloc(&v->memory, table->count, sizeof *scales);
    if (vary_scales(v, table, entry, scales, err) < 0)
        return err->code;
    int parent = channel_amplitude(table->channels[0])->spec.process.particles[0];
    const model_particle *before = &context->setup->models.decay.model->particles[parent];
    const model_particle *after = &v->decay->particles[parent];
    double width = line_profile_make(&entry->profile, after, channels, scales, table->count,
                                     context->channels);
    entry->pole_shift = after->card_mass - before->card_mass;
    if (v->spec->change_count)
        remark_on_parent(v, before, after, nominal_width, width);
    return 0;
}

static const varied_amplitude *find(varied_model *v, const void *nominal, bool has_recoil)
{
    const varied_amplitude *entry = v->newest;
    while (entry && (entry->nominal != nominal || entry->has_recoil != has_recoil))
        entry = entry->next;
    return entry;
}

/* What stands for `table`, or for the event's production if that is NULL. NULL on failure. */
static const varied_amplitude *obtain(varied_model *v, const decayed_event *event,
                                      const plan_table *table, rs_error *err)
{
    const void *nominal = table ? (const void *)table : event->input->amplitude;
    bool has_recoil =
        follows_whole_amplitude(v) || event->input->leg_count > event->input->incoming_count + 1;
    const varied_amplitude *found = find(v, nominal, has_recoil);
    if (found)
        return found;
    pthread_mutex_lock(&v->lock);
    found = find(v, nominal, has_recoil);
    if (!found) {
        varied_amplitude *entry = arena_alloc(&v->memory, 1, sizeof *entry);
        *entry =
            (varied_amplitude){.next = v->newest, .nominal = nominal, .has_recoil = has_recoil};
        int rc = table ? vary_table(v, table, entry, err) : vary_production(v, event, entry, err);
        if (rc == 0) {
            v->newest = entry;
            found = entry;
        }
    }
    pthread_mutex_unlock(&v->lock);
    return found;
}

int varied_model_point(varied_model *v, const decayed_event *event, reweight_point *point,
                       double *reach, rs_error *err)
{
    const decay_task *task = event->task;
    const amplitude *nominal = event->input->amplitude;
    *point = (reweight_point){.task = task, .input = event->input, .index = event->index};
    point->is_whole = v->context->is_whole;
    point->lacks_windows = v->context->lacks_windows;
    bool is_exact = follows_whole_amplitude(v);
    if (task->moved && !is_exact && event->input->leg_count == event->input->incoming_count + 1)
        return rs_fail(err, RS_EINPUT,
                       "parameters cannot be reweighted in a 2 > 1 event whose incoming partons "
                       "are rescaled, as rescale_incoming and madspin_v1 do");
    if (nominal) {
        const varied_amplitude *entry = obtain(v, event, NULL, err);
        if (!entry)
            return err->code;
        point->production = entry->production;
    }
    *reach = 0;
    for (size_t k = 0; k < task->parent_count; k++) {
        const varied_amplitude *entry = obtain(v, event, event->tables[k], err);
        if (!entry)
            return err->code;
        reweight_parent *parent = &point->parents[k];
        size_t channel = task->parents[k].channel;
        *parent = (reweight_parent){.amplitude = entry->decays[channel],
                                    .profile = &entry->profile,
                                    .rescaling = entry->rescalings[channel]};
        if (nominal && task->moved && !is_exact) {
            int particle = nominal->spec.process.particles[task->parents[k].leg];
            parent->mass_shift = fabs(v->production->particles[particle].mass) -
                                 fabs(nominal->model->particles[particle].mass);
        }
        *reach += fmax(entry->pole_shift, 0) + THRESHOLD_WIDTHS * entry->profile.window.width;
    }
    return !nominal || point->production;
}

void varied_model_free(varied_model *v)
{
    if (!v)
        return;
    pthread_mutex_destroy(&v->lock);
    arena_free(&v->memory);
    free(v);
}
