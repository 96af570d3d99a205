#include "job/reweight/sample.h"
#include "kinematics/reshuffle.h"
#include "match/recorded_decay.h"
#include "spin/at_poles.h"

/* Masses that differ by less were not drawn. */
static const double same_mass = 1e-7;

typedef struct {
    const decayed_sample *sample;
    const lhe_event *record;
    read_back_event *result;
    arena *memory;
    rs_error *err;
} reader;

/* A decay in the order of its channel's legs, in its parent's rest frame. */
typedef struct {
    const amplitude *amplitude;
    vec4 at_rest[MAX_LEGS];
    double masses[MAX_LEGS];
    size_t resonance_count;
    leg_set resonances[MAX_LEGS];
} resting_decay;

static int refuse_decay(const reader *r, const recorded_decay *decay)
{
    rs_buffer text = {0};
    recorded_decay_print(decay, r->sample->setup->models.decay.model, &text);
    rs_error_set(r->err, RS_EINPUT,
                 "its decay %.200s fits none of the decay lines. A line's resonances, such as the "
                 "W in 't > w+ b, w+ > l+ vl', must stand in the record with status 2, and its "
                 "final particles must not have decayed",
                 rs_buffer_string(&text));
    rs_buffer_free(&text);
    return lhe_event_fail(r->record, r->err);
}

/* The rest frame is reached through the helicity frame, as the decayer left it. */
static void bring_to_rest(resting_decay *out, const reader *r, const recorded_decay *decay,
                          const size_t *legs)
{
    const production *event = &r->result->task.event;
    helicity_frame frame = production_frame(event, event->momenta);
    vec4 parent = {0};
    for (size_t leg = 1; leg < decay->leg_count; leg++) {
        const lhe_particle *p = &r->record->particles[decay->lines[legs[leg]]];
        out->at_rest[leg] = frame_enter(&frame, p->momentum);
        out->masses[leg] = fabs(p->mass);
        parent = vec4_add(parent, out->at_rest[leg]);
    }
    double mass = vec4_mass(parent);
    for (size_t leg = 1; leg < decay->leg_count; leg++)
        out->at_rest[leg] = vec4_to_rest(out->at_rest[leg], parent, mass);
    out->resonance_count = decay->resonance_count;
    for (size_t i = 0; i < decay->resonance_count; i++) {
        out->resonances[i] = 0;
        for (size_t leg = 1; leg < decay->leg_count; leg++)
            out->resonances[i] |= (decay->resonances[i].legs >> legs[leg] & 1) << leg;
    }
}

static int find_channel(const reader *r, size_t k, size_t line, resting_decay *out)
{
    const decayed_sample *sample = r->sample;
    recorded_decay decay;
    if (recorded_decay_read(&decay, r->record, line, sample->setup->models.decay.model, r->err) < 0)
        return r->err->code;
    r->result->is_unmixed |= decay.is_unmixed;
    for (size_t i = 0; i < sample->channels.count; i++) {
        sample_channel channel = sample->channels.items[i];
        size_t legs[MAX_LEGS];
        out->amplitude = channel_amplitude(channel.table->channels[channel.index]);
        if (!recorded_decay_fits(&decay, &out->amplitude->spec.process, legs))
            continue;
        r->result->tables[k] = channel.table;
        r->result->task.parents[k].table = channel.table->table;
        r->result->task.parents[k].channel = channel.index;
        bring_to_rest(out, r, &decay, legs);
        return 0;
    }
    return refuse_decay(r, &decay);
}

/* The decay at `mass` with the model's masses for its products, moving with a leg of `event`. NULL
 * if it does not fit. */
static const vec4 *place(const resting_decay *decay, double mass, const production *event,
                         size_t parent_leg, arena *memory)
{
    const subprocess *sub = &decay->amplitude->spec.process;
    vec4 *momenta = arena_alloc(memory, sub->leg_count, sizeof *momenta);
    double masses[MAX_LEGS] = {0};
    for (size_t leg = 1; leg < sub->leg_count; leg++)
        masses[leg] = fabs(decay->amplitude->model->particles[sub->particles[leg]].mass);
    bool fits = false;
    for (size_t keeps = 2; !fits && keeps-- > 0;) {
        reshuffle_plan plan;
        reshuffle_prepare(&plan, leg_range(1, sub->leg_count), decay->at_rest, decay->masses,
                          decay->resonances, keeps * decay->resonance_count);
        fits = reshuffle_apply(&plan, masses, mass, momenta) > 0;
    }
    helicity_frame frame = production_frame(event, event->momenta);
    vec4 own = event->momenta[parent_leg], parent = frame_enter(&frame, own);
    double own_mass = vec4_mass(own);
    momenta[0] = vec4_scale(own, mass / own_mass);
    for (size_t leg = 1; fits && leg < sub->leg_count; leg++)
        momenta[leg] = frame_leave(&frame, vec4_from_rest(momenta[leg], parent, own_mass));
    return fits ? momenta : NULL;
}

static bool is_outside_window(const decay_plan *plan, const model_particle *kind, double mass)
{
    return fabs(mass - kind->card_mass) > plan->settings.bw_cut * kind->width + same_mass * mass;
}

/* The event that the decayer was given, and how it drew the masses. */
static void find_input(const reader *r, const event_match *match)
{
    const decayed_sample *sample = r->sample;
    decay_task *task = &r->result->task;
    production *input = &r->result->input;
    *input = task->event;
    task->moved = sample->is_whole;
    if (sample->is_whole || sample->plan->settings.shape == LINE_SHAPE_NONE)
        return;
    const model *m = sample->setup->models.production.model;
    const model *decays = sample->setup->models.decay.model;
    double poles[MAX_LEGS];
    bool is_off_pole = false;
    for (size_t leg = 0; leg < input->leg_count; leg++) {
        const model_particle *kind = &m->particles[match->process.particles[leg]];
        poles[leg] = match->open >> leg & 1 ? kind->card_mass : input->masses[leg];
        double distance = fabs(poles[leg] - input->masses[leg]);
        is_off_pole |= distance > same_mass * poles[leg];
        /* No mass is drawn there, so the event kept its own. */
        int drawn = model_find_pdg(decays, kind->pdg);
        if (distance > 0 &&
            is_outside_window(sample->plan, &decays->particles[drawn], input->masses[leg]))
            return;
    }
    bool has_recoil = input->leg_count > input->incoming_count + 1;
    task->moved = has_recoil ? production_move_to_masses(input, poles)
                             : sample->settings.rescale_incoming && is_off_pole;
    task->weighs_production = task->moved && has_recoil && input->amplitude &&
                              sample->plan->settings.shape == LINE_SHAPE_EXACT &&
                              !sample->settings.legacy_weight;
}

static int read_decay(const reader *r, size_t k, size_t line)
{
    const decay_plan *plan = r->sample->plan;
    decay_task *task = &r->result->task;
    decayed_parent *parent = &task->parents[k];
    resting_decay decay;
    if (find_channel(r, k, line, &decay) < 0)
        return r->err->code;
    const model_particle *kind =
        &decay.amplitude->model->particles[decay.amplitude->spec.process.particles[0]];
    double mass = vec4_mass(task->event.momenta[parent->leg]);
    r->result->is_outside_window |= is_outside_window(plan, kind, mass);
    parent->momenta = parent->weighed_momenta =
        place(&decay, mass, &task->event, parent->leg, r->memory);
    if (!task->moved || plan->settings.shape != LINE_SHAPE_EXACT)
        parent->weighed_momenta =
            place(&decay, kind->card_mass, &r->result->input, parent->leg, r->memory);
    if (!parent->momenta || !parent->weighed_momenta)
        return event_refuse(r->record, r->err,
                            "particle %zu is too light for the masses that the model gives its "
                            "decay products; give the sample's parameters with --param-card",
                            line + 1);
    return 0;
}

int sample_read_back(const decayed_sample *self, const lhe_event *record, read_back_event *storage,
                     decayed_event *out, arena *memory, rs_error *err)
{
    *storage = (read_back_event){0};
    reader r = {self, record, storage, memory, err};
    decay_task *task = &storage->task;
    undecayed_event undone;
    const event_match *match;
    if (event_undecay(&undone, record, self->species, err) < 0)
        return err->code;
    if (matcher_find(self->matcher, &undone.event, &match, &task->event, err) < 0) {
        rs_error cause = *err;
        return rs_fail(err, cause.code, "%s. %s", cause.message,
                       undone.parents ? "That is the event without its decays"
                                      : "Its record shows no parent with status 2, which the "
                                        "generator must write for its decays to be read");
    }
    find_input(&r, match);
    for (leg_set open = match->open; open; open &= open - 1) {
        size_t leg = (size_t)__builtin_ctz(open), line = undone.lines[match->lines[leg]];
        if (!line_set_has(undone.parents, line) || task->parent_count == MAX_PARENTS)
            return event_refuse(record, err,
                                "particle %zu has not decayed, though others of its kind do",
                                line + 1);
        size_t k = task->parent_count++;
        task->parents[k].leg = leg;
        storage->species[k] = (uint8_t)plan_find_species(self->plan, record->particles[line].pdg);
        if (read_decay(&r, k, line) < 0)
            return err->code;
    }
    static const uint32_t single[MAX_PARENTS];
    int set = plan_find_parent_set(self->plan,
                                   parent_set_key_of(storage->species, single, task->parent_count));
    if (set < 0)
        return event_refuse(record, err, "its parents were not there in the first pass");
    bool decays = task->parent_count > 0;
    *out = (decayed_event){.index = record->index,
                           .weight = record->weight,
                           .task = decays ? task : NULL,
                           .input = decays ? &storage->input : NULL,
                           .set = (size_t)set,
                           .species = storage->species,
                           .tables = storage->tables};
    return 0;
}
