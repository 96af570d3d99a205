#include "job/decay/batch.h"

#include <stdlib.h>

#include "match/candidates.h"
#include "proto/support/alloc.h"

void decay_batch_free(decay_batch *batch)
{
    if (!batch)
        return;
    for (size_t i = 0; i < batch->event_capacity; i++)
        lhe_event_free(&batch->events[i]);
    free(batch->events);
    decayer_destroy(batch->engine);
    if (batch->crowd)
        decayer_destroy(batch->crowd->engine);
    free(batch->crowd);
    free(batch);
}

static lhe_event *next_event(decay_batch *batch)
{
    size_t old = batch->event_capacity;
    if (batch->event_count == old) {
        batch->events =
            rs_reserve(batch->events, &batch->event_capacity, old + BATCH_SIZE, sizeof(lhe_event));
        memset(batch->events + old, 0, (batch->event_capacity - old) * sizeof(lhe_event));
    }
    return &batch->events[batch->event_count];
}

static uint64_t checksum_of(const char *begin, const char *end)
{
    static const unsigned char key[crypto_shorthash_KEYBYTES];
    uint64_t sum;
    crypto_shorthash((unsigned char *)&sum, (const unsigned char *)begin, (size_t)(end - begin),
                     key);
    return sum;
}

static int check_group(const decay_job *self, const lhe_event *event, rs_error *err)
{
    if (!event->in_group || self->setup->card.options.fixed_order)
        return 0;
    rs_error_set(err, RS_EINPUT,
                 "it is in an <eventgroup>, whose members must share one decay: set fixed_order "
                 "True and spinmode onshell");
    return lhe_event_fail(event, err);
}

/* A file that is decayed again with the same seed must not meet the numbers that shaped it: its new
 * decays would be tied to the old ones. Every pass adds final particles, so their count joins in.
 */
static uint64_t seed_for(const lhe_event *event, uint64_t seed)
{
    uint64_t final_count = 0;
    for (size_t i = 0; i < event->particle_count; i++)
        final_count += event->particles[i].status == STATUS_FINAL;
    return seed + (final_count - 2) * UINT64_C(0x9E3779B97F4A7C15);
}

int batch_read(decay_batch *batch, const decay_job *self, lhe_reader *reader, rs_error *err)
{
    batch->event_count = batch->item_count = batch->task_count = 0;
    batch_item *item = NULL;
    while (item || batch->item_count < BATCH_SIZE) {
        lhe_event *event = next_event(batch);
        const char *start = reader->at;
        int rc = lhe_read(reader, event, err);
        if (rc < 0 || (rc > 0 && check_group(self, event, err) < 0))
            return err->code;
        if (rc == 0 || event->index >= self->shard.end)
            break;
        if (event->index < self->shard.first)
            continue;
        if (!item) {
            item = &batch->items[batch->item_count++];
            *item = (batch_item){.first = batch->event_count, .spin_weight = 1};
            item->seed = seed_for(event, self->seed);
        }
        batch->event_count++;
        item->count++;
        item->weight += event->weight;
        if (self->surveying && self->shard.count)
            item->checksum += checksum_of(start, reader->at);
        if (event->last_member)
            item = NULL;
    }
    return (int)batch->item_count;
}

static int find_parents(batch_item *item, const decay_job *self, const lhe_event *event,
                        rs_error *err)
{
    const decay_plan *plan = self->plan;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        item->incoming_count += p->status == STATUS_INCOMING;
        if (p->status != STATUS_FINAL)
            continue;
        item->final_count++;
        int species = plan_find_species(plan, p->pdg);
        if (species < 0)
            continue;
        if (item->parent_count == MAX_PARENTS)
            return crowd_count(item, self, event, err);
        item->lines[item->parent_count] = i;
        item->species[item->parent_count++] = (uint8_t)species;
    }
    return 0;
}

/* Far looser than `respin check`: it stops only events that would decay into nonsense. With no spin
 * correlations nothing but the parents is used. */
static int check_kinematics(const batch_item *item, const decay_job *self, const lhe_event *event,
                            rs_error *err)
{
    static const double tolerance = 1e-3;
    for (size_t k = 0; !item->copies[0] && k < item->parent_count; k++) {
        const lhe_particle *p = &event->particles[item->lines[k]];
        double ratio = (vec4_dot3(p->momentum, p->momentum) + p->mass * p->mass) /
                       (p->momentum.e * fabs(p->momentum.e));
        if (fabs(ratio - 1) <= 2 * tolerance)
            continue;
        rs_error_set(err, RS_EINPUT,
                     "the energy of particle %zu does not fit its momentum and its mass",
                     item->lines[k] + 1);
        return lhe_event_fail(event, err);
    }
    if (!self->matcher || item->incoming_count == 0)
        return 0;
    vec4 excess = {0};
    double incoming = 0;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (abs(p->status) == 1)
            excess = vec4_add(excess, vec4_scale(p->momentum, p->status));
        incoming += p->status == STATUS_INCOMING ? p->momentum.e : 0;
    }
    double squared = excess.e * excess.e + vec4_dot3(excess, excess);
    if (squared <= tolerance * tolerance * incoming * incoming)
        return 0;
    rs_error_set(err, RS_EINPUT, "momentum is not conserved, by %.4g GeV", sqrt(squared));
    return lhe_event_fail(event, err);
}

static int find_parent_set(batch_item *item, const decay_plan *plan, const lhe_event *event,
                           rs_error *err)
{
    int set = plan_find_parent_set(
        plan, parent_set_key_of(item->species, item->copies, item->parent_count));
    item->set = (size_t)set;
    if (set >= 0)
        return 0;
    rs_buffer text = {0};
    lhe_event_describe(event, &text);
    rs_error_set(err, RS_EINPUT, "%.400s is not an event that the process lines can give",
                 rs_buffer_string(&text));
    rs_buffer_free(&text);
    return lhe_event_fail(event, err);
}

static void add_leg(production *legs, const lhe_particle *p)
{
    legs->momenta[legs->leg_count] = p->momentum;
    legs->masses[legs->leg_count++] = fabs(p->mass);
}

/* With no amplitude the order is the record's. A record too big for that gives its parents alone.
 */
static void take_record_legs(decay_task *task, const batch_item *item, const lhe_event *event)
{
    bool whole = event->format == FORMAT_LHE && item->incoming_count > 0 &&
                 item->incoming_count <= 2 && item->incoming_count + item->final_count <= MAX_LEGS;
    production *legs = &task->event;
    *legs = (production){.alpha_s = event->alpha_s, .in_file_frame = !whole};
    for (size_t i = 0; whole && i < event->particle_count; i++)
        if (event->particles[i].status == STATUS_INCOMING)
            add_leg(legs, &event->particles[i]);
    legs->incoming_count = legs->leg_count;
    for (size_t i = 0, parent = 0; i < event->particle_count; i++) {
        bool is_parent = parent < item->parent_count && item->lines[parent] == i;
        if (is_parent)
            task->parents[parent++].leg = legs->leg_count;
        if (is_parent || (whole && event->particles[i].status == STATUS_FINAL))
            add_leg(legs, &event->particles[i]);
    }
}

static void take_matched_legs(decay_task *task, batch_item *item, const decay_job *self,
                              const lhe_event *event)
{
    size_t parent = 0;
    for (leg_set open = item->match->open; open; open &= open - 1, parent++) {
        size_t leg = (size_t)__builtin_ctz(open), line = item->match->lines[leg];
        task->parents[parent].leg = leg;
        item->lines[parent] = line;
        item->species[parent] = (uint8_t)plan_find_species(self->plan, event->particles[line].pdg);
    }
    production *legs = &task->event;
    const lhe_banner *banner = &self->setup->banner;
    for (size_t leg = 0; self->settings.rescale_incoming && leg < legs->incoming_count; leg++) {
        double room = banner->beam_energies[legs->momenta[leg].z < 0] / legs->momenta[leg].e;
        if (room > 0 && (legs->largest_rescaling == 0 || room < legs->largest_rescaling))
            legs->largest_rescaling = fmax(room, 1);
    }
}

/* Each parent takes one of the decay tables left for its species at random: neither its place in
 * the record nor its leg may count, as both are correlated with its momentum. */
static void assign_tables(decay_task *task, batch_item *item, const decay_job *self, uint64_t index)
{
    const parent_set *set = &self->plan->sets[item->set];
    random_stream random = random_open(item->seed, index, RANDOM_ASSIGNMENT);
    const channel_assignment *assignment = plan_draw_assignment(set, &random);
    item->spin_weight = assignment->weight;
    unsigned used = 0;
    for (size_t k = 0; k < item->parent_count; k++) {
        size_t left[MAX_PARENTS] = {0}, count = 0;
        for (size_t slot = 0; slot < item->parent_count; slot++)
            if (!(used >> slot & 1) && (set->key >> 8 * slot & 0xff) == item->species[k] + 1U)
                left[count++] = slot;
        size_t slot = left[count > 1 ? (size_t)(random_uniform(&random) * (double)count) : 0];
        used |= 1U << slot;
        item->tables[k] = assignment->tables[slot];
        task->parents[k].table = assignment->tables[slot]->table;
        memcpy(task->parents[k].block, self->plan->species[item->species[k]].block,
               sizeof task->parents[k].block);
    }
    task->parent_count = item->parent_count;
}

bool watch_mass(const decay_plan *plan, const lhe_event *event, size_t line, int species,
                decay_totals *totals)
{
    double pole = plan->setup->decay.model->particles[plan->species[species].particle].card_mass;
    double mass = fabs(event->particles[line].mass);
    if (fabs(mass - pole) <= 1e-3 * pole)
        return false;
    if (totals->off_pole.count++ == 0) {
        totals->off_pole.event = event->index;
        totals->off_pole.species = species;
        totals->off_pole.mass = mass;
    }
    return true;
}

/* Unless the spin weight is part of its lot, an event can be dropped before it is decayed. */
static bool needs_task(const batch_item *item, const decay_job *self)
{
    if (!self->unweights_signs && 1 / item->draw < self->normalisation.sets[item->set].threshold)
        return false;
    return item->parent_count > 0 || self->setup->card.options.onlyhelicity;
}

static int prepare_item(decay_batch *batch, batch_item *item, const decay_job *self,
                        decay_totals *totals, rs_error *err)
{
    const lhe_event *event = &batch->events[item->first];
    int rc = find_parents(item, self, event, err);
    if (rc < 0)
        return rc;
    item->draw = 1;
    if (self->survey) {
        random_stream random = random_open(item->seed, event->index, RANDOM_DROPPING);
        item->draw = random_uniform(&random);
    }
    if (self->surveying && !self->may_be_signed && !self->unweights_signs)
        return 0;

    decay_task *task = &batch->tasks[batch->task_count];
    bool has_work = item->parent_count > 0 || self->setup->card.options.onlyhelicity;
    if (self->matcher && (has_work || self->setup->process_count > 0))
        rc = matcher_find(self->matcher, event, &item->match, &task->event, err);
    else if (event->format == FORMAT_LHE &&
             event_check_charge(event, self->setup->decay.model, err))
        rc = lhe_event_fail(event, err);
    if (rc < 0 || (self->surveying && !self->unweights_signs))
        return rc;
    rc = find_parent_set(item, self->plan, event, err);
    if (rc == 0 && has_work && event->format == FORMAT_LHE)
        rc = check_kinematics(item, self, event, err);
    if (rc < 0 || item->copies[0] || !needs_task(item, self))
        return rc;

    if (item->match)
        take_matched_legs(task, item, self, event);
    else
        take_record_legs(task, item, event);
    assign_tables(task, item, self, event->index);
    task->random = random_open(item->seed, event->index, RANDOM_DECAY);
    for (size_t k = 0; k < item->parent_count; k++)
        if (watch_mass(self->plan, event, item->lines[k], item->species[k], totals))
            break;
    if (self->observer || self->setup->card.options.density_debug)
        batch->inputs[batch->task_count] = task->event;
    item->task = task;
    batch->task_count++;
    return 0;
}

int batch_prepare(decay_batch *batch, const decay_job *self, decay_totals *totals, rs_error *err)
{
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < batch->item_count; i++)
        rc = prepare_item(batch, &batch->items[i], self, totals, err);
    return rc;
}

int batch_decay(decay_batch *batch, const decay_job *self, decay_totals *totals, rs_error *err)
{
    if (batch->task_count == 0)
        return 0;
    if (!batch->engine)
        batch->engine = decayer_create();
    size_t failed = 0;
    int rc = decayer_run(batch->engine, &self->settings, batch->tasks, batch->task_count,
                         &totals->trials, &failed, err);
    totals->tasks += batch->task_count;
    for (batch_item *item = batch->items; item < batch->items + batch->item_count; item++) {
        if (rc < 0 && item->task == &batch->tasks[failed])
            return lhe_event_fail(&batch->events[item->first], err);
        if (rc == 0 && item->task)
            item->spin_weight *= item->task->weight;
    }
    return rc;
}
