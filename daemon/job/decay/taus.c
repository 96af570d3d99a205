#include "job/decay/taus.h"

#include <inttypes.h>
#include <stdlib.h>

#include "channel/tau_decay.h"
#include "job/decay/tau_masses.h"
#include "kinematics/direction.h"

enum {
    FIRST_TAU_STREAM = 1000, /* among the branches of a task's stream */
    MAX_TAUS = MAX_PARENTS * MAX_LEGS
};

int taus_set_apart(batch_item *item, const decay_job *self, const lhe_event *event, rs_error *err)
{
    decay_task *task = item->task;
    batch_item before;
    size_t taus[MAX_PARENTS], count = 0, kept = 0;
    for (size_t k = 0; k < item->parent_count; k++)
        if (self->plan->species[item->species[k]].is_tau)
            taus[count++] = k;
    task->input_tau_count = count;
    if (count == 0)
        return 0;
    if (item->match && (!task->event.amplitude || self->setup->models.lines_refusal))
        return event_refuse(event, err,
                            "the spins of its taus need the production's amplitude: give the "
                            "process with --process and its model with --model, or set spinmode "
                            "none");
    before = *item;
    task->parent_count = item->parent_count - count;
    for (size_t k = 0, tau = 0; k < item->parent_count; k++) {
        bool is_tau = tau < count && taus[tau] == k;
        size_t place = is_tau ? task->parent_count + tau : kept++;
        if (is_tau)
            task->input_taus[tau++] =
                (input_tau){task->parents[k].leg, self->plan->species[before.species[k]].pdg,
                            before.tables[k]->tau_modes};
        else
            task->parents[place] = task->parents[k];
        item->species[place] = before.species[k];
        item->lines[place] = before.lines[k];
        item->tables[place] = before.tables[k];
    }
    return 0;
}

/* The nearest final line that no earlier tau has taken. A counter-event's taus, and those that got
 * a shower's masses, are not quite the task's. */
static bool find_line(const lhe_event *event, const decay_task *task, size_t tau, size_t *lines)
{
    const spin_analyser *place = &task->analysers.items[tau];
    vec4 momentum = place->parent == OF_PRODUCTION
                        ? task->event.momenta[place->leg]
                        : task->parents[place->parent].momenta[place->leg];
    double nearest = INFINITY;
    for (size_t line = 0; line < event->particle_count; line++) {
        const lhe_particle *p = &event->particles[line];
        bool is_free = p->pdg == task->taus[tau].pdg && p->status == STATUS_FINAL;
        for (size_t i = 0; is_free && i < tau; i++)
            is_free = lines[i] != line;
        vec4 difference = vec4_sub(p->momentum, momentum);
        if (is_free && vec4_dot3(difference, difference) < nearest) {
            nearest = vec4_dot3(difference, difference);
            lines[tau] = line;
        }
    }
    return nearest < INFINITY;
}

/* In the rest frame that a pure boost from the file's frame reaches. If the tau's momentum is not
 * the one that the amplitude saw, the vector turns with it, which keeps the helicity. */
static vec4 polarimeter_in_file(const decayed_tau *tau, const lhe_particle *line,
                                const helicity_frame *frame)
{
    vec4 now = frame_enter(frame, line->momentum), spin = tau->polarimeter;
    double length = sqrt(vec4_dot3(now, now));
    double old_length = sqrt(vec4_dot3(tau->momentum, tau->momentum));
    if (fmin(length, old_length) > 1e-4 * line->mass)
        spin = direction_follow(spin, vec4_scale(tau->momentum, 1 / old_length),
                                vec4_scale(now, 1 / length));
    spin.e = 0;
    spin = frame_leave(frame, vec4_from_rest(spin, now, line->mass));
    return vec4_to_rest(spin, line->momentum, line->mass);
}

static void add_decay(lhe_event *event, size_t line, decayed_tau *tau, const helicity_frame *frame,
                      random_stream random)
{
    lhe_particle *parent = &event->particles[line];
    double mass = parent->mass, lifetime = -TAU_DECAY_LENGTH * log(random_uniform(&random));
    vec4 momentum = parent->momentum;
    parent->status = STATUS_DECAYED;
    parent->spin = 9;
    if (!(parent->lifetime > 0))
        parent->lifetime = lifetime;

    tau_decay decay;
    tau->mode = tau_modes_pick(tau->modes, random_uniform(&random));
    tau_decay_draw(&decay, tau->mode, tau->pdg, mass, polarimeter_in_file(tau, parent, frame),
                   &random);
    tau->excess = decay.excess;
    const tau_mode *mode = &tau_modes[tau->mode];
    for (size_t i = 0; i <= mode->count; i++) {
        lhe_particle *added = lhe_event_append(event);
        added->pdg = tau_mode_product(mode, tau->pdg, i);
        added->status = STATUS_FINAL;
        added->mothers[0] = added->mothers[1] = (int)line + 1;
        added->momentum = vec4_from_rest(decay.products[i], momentum, mass);
        added->mass = tau_product_mass(added->pdg);
    }
}

int taus_decay(lhe_event *event, const decay_task *task, rs_error *err)
{
    size_t lines[MAX_TAUS], count = task->analysers.count;
    if (count == 0)
        return 0;
    for (size_t i = 0; i < count; i++)
        if (!find_line(event, task, i, lines))
            return event_refuse(event, err, "member %zu of the group lacks a tau of the first",
                                event->member + 1);
    if (taus_give_masses(event, lines, count, err) < 0)
        return err->code;
    helicity_frame frame = production_frame(&task->event, task->event.momenta);
    for (size_t i = 0; i < count; i++)
        add_decay(event, lines[i], &task->taus[i], &frame,
                  random_branch(&task->random, FIRST_TAU_STREAM + (uint32_t)i));
    return 0;
}

void taus_count(decay_totals *totals, const decay_plan *plan, const decay_task *task)
{
    for (size_t i = 0; i < task->analysers.count; i++) {
        const decayed_tau *tau = &task->taus[i];
        totals->tau_modes[tau->mode]++;
        totals->trials.overweights += tau->excess > 1;
        totals->trials.excess += tau->excess - 1;
        if (i < task->input_tau_count)
            totals->channels[plan_tau_channel(plan, tau->pdg, tau->mode)]++;
    }
}

bool taus_one_is_left(const lhe_event *event)
{
    const lhe_particle *first = event->particles, *end = first + event->particle_count;
    for (const lhe_particle *tau = first; tau < end; tau++) {
        if (abs(tau->pdg) != PDG_TAU || tau->status != STATUS_DECAYED)
            continue;
        for (const lhe_particle *other = first; other < end; other++)
            if (other->pdg == -tau->pdg && other->status == STATUS_FINAL &&
                other->mothers[0] == tau->mothers[0])
                return true;
    }
    return false;
}

void taus_summarise(const decay_job *self, const decay_totals *totals, json_t *summary)
{
    uint64_t count = 0;
    for (size_t mode = 0; mode < TAU_MODE_COUNT; mode++)
        count += totals->tau_modes[mode];
    if (count > 0)
        job_note(&self->setup->notes, "%" PRIu64 " taus were decayed by %s%s", count,
                 TAU_TABLE_SOURCE,
                 self->matcher ? "" : "; in spinmode none those of the input are unpolarised");
    if (count > 0 && self->settings.offshell && self->settings.offshell->all_diagrams)
        job_warn(&self->setup->notes,
                 "the spins of decayed taus come from the resonant diagrams alone: away from the "
                 "pole their polarisation lacks the added diagrams, such as the photon's");
    json_t *modes = json_array();
    for (size_t mode = 0; mode < TAU_MODE_COUNT; mode++)
        if (totals->tau_modes[mode])
            json_array_append_new(modes,
                                  plan_describe_tau_mode(PDG_TAU, mode, &totals->tau_modes[mode]));
    if (count > 0)
        json_object_set(summary, "taus", modes);
    json_decref(modes);
    if (totals->lone_taus)
        job_warn(&self->setup->notes,
                 "in %" PRIu64 " events only one tau of a pair was decayed. Pythia then undoes "
                 "that decay and draws another, unless it has TauDecays:externalMode = 0. 'set "
                 "decay_taus True' decays the other tau too",
                 totals->lone_taus);
}
