#include "plan/steps.h"

#include <stdlib.h>

#include "match/templates.h"
#include "proto/support/alloc.h"

static line_shape shape_of(card_spinmode mode)
{
    if (mode == SPINMODE_MADSPIN || mode == SPINMODE_MADSPIN_V1 || mode == SPINMODE_OFFSHELL)
        return LINE_SHAPE_EXACT;
    return mode == SPINMODE_PA ? LINE_SHAPE_RESCALED : LINE_SHAPE_NONE;
}

static int find_species(decay_plan *plan, rs_error *err)
{
    const model *m = plan->models.decay.model;
    for (size_t i = 0; i < plan->models.decay_count; i++) {
        particle_set parents = plan->models.decays[i].line.legs[0].choices;
        for (size_t k = 0; k < parents.count; k++) {
            int particle = parents.particles[k], pdg = m->particles[particle].pdg;
            int applies = plan_line_applies(plan, &plan->models.decays[i], particle, err);
            if (applies < 0)
                return applies;
            if (!applies || plan_find_species(plan, pdg) >= 0)
                continue;
            if (plan->species_count == PLAN_MAX_SPECIES)
                return rs_fail(err, RS_EINPUT, "the card decays more than %d species",
                               PLAN_MAX_SPECIES);
            plan->species[plan->species_count++] = (plan_species){.particle = particle, .pdg = pdg};
        }
    }
    return plan_find_tau_species(plan, err);
}

static int set_block(decay_plan *plan, int particle, const card_interference *entry, rs_error *err)
{
    const model_particle *p = &plan->models.decay.model->particles[particle];
    int index = plan_find_species(plan, p->pdg);
    if (index < 0)
        return rs_fail(err, RS_EINPUT, "%s has no decay line", p->name);
    if (plan->species[index].is_tau)
        return rs_fail(err, RS_EINPUT,
                       "it needs a decay of the model's, and %s decays by the tau's table",
                       p->name);
    for (size_t side = 0; side < 2; side++) {
        plan->species[index].block[side] = entry->sides[side] & helicity_states(p);
        if (!plan->species[index].block[side])
            return rs_fail(err, RS_EINPUT, "%s has no such helicity", p->name);
    }
    return 0;
}

static int read_interferences(decay_plan *plan, const card_options *options, rs_error *err)
{
    for (size_t i = 0; i < options->interferences.count && plan->species_count; i++) {
        const card_interference *entry = &options->interferences.items[i];
        label_value value = {0};
        int rc = labels_resolve(plan->models.labels, entry->particle, &value, err);
        for (size_t k = 0; rc == 0 && k < value.particles.count; k++)
            rc = set_block(plan, value.particles.particles[k], entry, err);
        if (rc < 0)
            return rs_fail_at(err, "set pure_interference %s", entry->particle);
    }
    return 0;
}

static int start_plan(decay_plan *plan, const job_models *models, rs_error *err)
{
    const card_options *options = &models->inputs->card.options;
    plan->models = *models;
    plan->settings.shape = shape_of(options->spinmode);
    plan->settings.drops_jacobian = !options->density_keep_jacobian;
    plan->settings.bw_cut = models->inputs->bw_cut;
    plan->rescale_incoming = options->rescale_incoming ||
                             options->spinmode == SPINMODE_MADSPIN_V1 ||
                             options->spinmode == SPINMODE_OFFSHELL;
    plan->narrow_width = options->narrow_width_normalisation;
    const model *m = models->decay.model;
    plan->book = book_open(plan, m, arena_alloc(&plan->memory, m->particle_count, sizeof(bool)));
    plan->species = arena_alloc(&plan->memory, PLAN_MAX_SPECIES, sizeof *plan->species);
    int rc = options->onlyhelicity ? 0 : find_species(plan, err);
    return rc < 0 ? rc : read_interferences(plan, options, err);
}

int plan_create(decay_plan **out, const job_models *models, const job_request *request,
                rs_error *err)
{
    decay_plan *plan = *out = rs_alloc(1, sizeof *plan);
    plan->notes = models->notes;
    int rc = plan_read_cuts(plan, &models->inputs->card.options, request, err);
    return rc < 0 ? rc : start_plan(plan, models, err);
}

int plan_recreate(decay_plan **plan, const job_models *models, rs_error *err)
{
    decay_plan *fresh = rs_alloc(1, sizeof *fresh);
    fresh->notes = models->notes;
    fresh->settings = (*plan)->settings;
    if ((*plan)->condition)
        plan_require(fresh, (*plan)->condition);
    plan_free(*plan);
    *plan = fresh;
    return start_plan(fresh, models, err);
}

void plan_free(decay_plan *plan)
{
    if (!plan)
        return;
    for (size_t i = 0; i < plan->tables.count; i++)
        decay_table_free(plan->tables.items[i]->table);
    free((void *)plan->tables.items);
    decay_table_free(plan->higgs_table.table);
    for (size_t i = 0; i < plan->higgs_parts.count; i++)
        decay_table_free(plan->higgs_parts.items[i]->table);
    free((void *)plan->higgs_parts.items);
    book_close(plan->book);
    arena_free(&plan->memory);
    free(plan);
}

static parent_set_key many_parents_key(const uint8_t *species, const uint32_t *copies, size_t count)
{
    digest_builder builder;
    digest_begin(&builder, "many parents");
    digest_add(&builder, species, count);
    digest_add(&builder, copies, count * sizeof *copies);
    digest sum = digest_end(&builder);
    parent_set_key key;
    memcpy(&key, sum.bytes, sizeof key);
    return (key | 1) << 8;
}

parent_set_key parent_set_key_of(const uint8_t *species, const uint32_t *copies, size_t count)
{
    if (copies[0])
        return many_parents_key(species, copies, count);
    uint8_t sorted[MAX_PARENTS];
    for (size_t i = 0; i < count; i++) {
        size_t k = i;
        for (; k > 0 && sorted[k - 1] > species[i]; k--)
            sorted[k] = sorted[k - 1];
        sorted[k] = species[i];
    }
    parent_set_key key = 0;
    for (size_t i = 0; i < count; i++)
        key |= (parent_set_key)(sorted[i] + 1) << 8 * i;
    return key;
}

int plan_find_counted_set(const decay_plan *plan, parent_set_key key, flavour_counts others)
{
    for (size_t i = 0; i < plan->set_count; i++)
        if (plan->sets[i].key == key && flavour_counts_equal(&plan->sets[i].others, &others))
            return (int)i;
    return -1;
}

int plan_find_parent_set(const decay_plan *plan, parent_set_key key)
{
    return plan_find_counted_set(plan, key, (flavour_counts){0});
}

int plan_add_parent_set(decay_plan *plan, const int *pdgs, const uint32_t *copies, size_t count,
                        double lone_share, rs_error *err)
{
    return plan_add_counted_set(plan, pdgs, copies, count, lone_share, (flavour_counts){0}, err);
}

int plan_add_counted_set(decay_plan *plan, const int *pdgs, const uint32_t *copies, size_t count,
                         double lone_share, flavour_counts others, rs_error *err)
{
    parent_set set = {.lone_share = lone_share, .others = others};
    for (size_t i = 0; i < count; i++) {
        int species = plan_find_species(plan, pdgs[i]);
        if (species < 0 && plan->condition)
            flavour_counts_add_particle(&set.others, plan->condition, pdgs[i]);
        if (species < 0)
            continue;
        if (set.parent_count == MAX_PARENTS)
            return rs_fail(err, RS_EINPUT, "an event may have at most %d particles to decay",
                           MAX_PARENTS);
        set.copies[set.parent_count] = copies ? copies[i] : 0;
        set.species[set.parent_count++] = (uint8_t)species;
    }
    set.key = parent_set_key_of(set.species, set.copies, set.parent_count);
    int known = plan_find_counted_set(plan, set.key, set.others);
    if (known >= 0) {
        if (plan->sets[known].lone_share != lone_share)
            plan->sets[known].lone_share = -1;
        return 0;
    }
    if (plan->set_count == MAX_PARENT_SETS)
        return rs_fail(err, RS_EINPUT, "the events have more than %d different sets of parents",
                       MAX_PARENT_SETS);
    plan->sets[plan->set_count++] = set;
    return 0;
}

typedef struct {
    decay_plan *plan;
    const process *line;
    int pdgs[MAX_LEGS];
    long budget;
} line_walk;

/* Whether an earlier choice of the leg does not decay either, and counts alike for `require`. */
static bool has_stand_in(const decay_plan *plan, const process_leg *leg, size_t choice)
{
    const model_particle *particles = plan->models.production.model->particles;
    int pdg = particles[leg->choices.particles[choice]].pdg;
    for (size_t i = 0; i < choice && plan_find_species(plan, pdg) < 0; i++) {
        int other = particles[leg->choices.particles[i]].pdg;
        bool is_alike = plan_find_species(plan, other) < 0;
        for (size_t k = 0; plan->condition && k < plan->condition->selection_count; k++)
            is_alike &= selection_has(&plan->condition->selections[k], pdg) ==
                        selection_has(&plan->condition->selections[k], other);
        if (is_alike)
            return true;
    }
    return false;
}

/* False if there are too many. */
static bool add_choices(line_walk *walk, size_t slot, size_t count)
{
    const process *line = walk->line;
    if (--walk->budget < 0)
        return false;
    if (slot == line->leg_count) {
        rs_error ignored;
        bool lone = line->incoming_count == 2 && count == 1;
        return plan_add_parent_set(walk->plan, walk->pdgs, NULL, count, lone, &ignored) == 0;
    }
    const process_leg *leg = &line->legs[slot];
    bool fits = !leg->optional || add_choices(walk, slot + 1, count);
    for (size_t i = 0; fits && i < leg->choices.count; i++) {
        if (has_stand_in(walk->plan, leg, i))
            continue;
        walk->pdgs[count] =
            walk->plan->models.production.model->particles[leg->choices.particles[i]].pdg;
        fits = add_choices(walk, slot + 1, count + 1);
    }
    return fits;
}

static bool add_stored_line(decay_plan *plan, const stored_line *stored)
{
    line_walk walk = {.plan = plan, .line = &stored->line, .budget = 100000};
    if (stored->line.decay_count == 0)
        return add_choices(&walk, stored->line.incoming_count, 0);
    for (size_t i = 0; i < stored->count; i++) {
        const subprocess *sub = &stored->subprocesses[i];
        size_t count = 0;
        for (size_t leg = sub->incoming_count; leg < sub->leg_count; leg++)
            walk.pdgs[count++] = plan->models.production.model->particles[sub->particles[leg]].pdg;
        rs_error ignored;
        if (plan_add_parent_set(plan, walk.pdgs, NULL, count, 0, &ignored) < 0)
            return false;
    }
    return true;
}

int plan_add_process_sets(decay_plan *plan, rs_error *err)
{
    production_line *lines;
    size_t count;
    int rc = templates_prepare(&lines, &count, &plan->models, err);
    for (size_t i = 0; rc == 0 && i < count; i++) {
        if (!add_stored_line(plan, lines[i].stored)) {
            plan->set_count = 0;
            break;
        }
    }
    return rc;
}

static void apply_windows(const decay_plan *plan, parent_set *set)
{
    set->window = 1;
    set->relative_error = 0;
    for (size_t i = 0; i < set->parent_count; i++) {
        set->window *= plan->species[set->species[i]].window;
        set->relative_error +=
            fmax(set->copies[i], 1) * plan->species[set->species[i]].relative_error;
    }
    /* The parent of a 2 > 1 event keeps its mass, and so loses no part of a line shape. */
    if (!plan->rescale_incoming && set->lone_share > 0)
        set->window += set->lone_share * (1 - set->window);
    if (plan->narrow_width)
        set->narrow_width /= set->window;
    set->factor = set->branching_ratio * set->window * set->narrow_width;
}

/* Each of many parents draws from all the lines of its species, as if it were alone. */
static int assign_many_parents(decay_plan *plan, parent_set *set, rs_error *err)
{
    bool has_groups = false;
    for (size_t i = 0; i < plan->models.decay_count; i++)
        has_groups |= plan->models.decays[i].line.tag >= 0;
    for (size_t i = 0; i < plan->models.tau_line_count; i++)
        has_groups |= plan->models.tau_lines[i].line.tag >= 0;
    if (has_groups || plan->has_signed_channels || plan->condition)
        return rs_fail(
            err, RS_EINPUT,
            "@ groups, require and interference terms need events with at most %d particles to "
            "decay",
            MAX_PARENTS);
    set->singles = arena_alloc(&plan->memory, set->parent_count, sizeof *set->singles);
    set->branching_ratio = set->narrow_width = 1;
    for (size_t i = 0; i < set->parent_count; i++) {
        parent_set *single = &set->singles[i];
        *single = (parent_set){.parent_count = 1, .species = {set->species[i]}};
        single->key = parent_set_key_of(single->species, single->copies, 1);
        if (plan_assign_channels(plan, single, err) < 0)
            return err->code;
        set->branching_ratio *= pow(single->branching_ratio, set->copies[i]);
        set->narrow_width *= pow(single->narrow_width, set->copies[i]);
    }
    if (!isnormal(set->branching_ratio))
        return rs_fail(err, RS_EINPUT,
                       "some events have so many parents that their branching ratio is %g",
                       set->branching_ratio);
    return 0;
}

int plan_build(decay_plan *plan, job_models *final, rs_error *err)
{
    if (plan_supply_widths(plan, err) < 0)
        return err->code;
    *final = plan->models;
    for (size_t i = 0; i < plan->set_count; i++) {
        parent_set *set = &plan->sets[i];
        for (size_t k = 0; k < set->parent_count; k++) {
            plan_species *species = &plan->species[set->species[k]];
            if (!species->built && species->is_tau)
                plan_find_tau_modes(plan, species);
            if (!species->built && (plan_find_channels(plan, species, err) < 0 ||
                                    plan_find_rates(plan, species, err) < 0))
                return err->code;
        }
        int rc = set->copies[0] ? assign_many_parents(plan, set, err)
                                : plan_assign_channels(plan, set, err);
        if (rc < 0)
            return rc;
        apply_windows(plan, set);
    }
    return plan->models.inputs->card.options.spinmode == SPINMODE_OFFSHELL
               ? plan_integrate_line_shapes(plan, err)
               : 0;
}

bool plan_common_factor(const decay_plan *plan, double *factor)
{
    double sum = 0;
    for (size_t i = 0; i < plan->set_count; i++) {
        const parent_set *a = &plan->sets[i];
        sum += a->factor;
        for (size_t k = 0; k < i; k++) {
            const parent_set *b = &plan->sets[k];
            double allowed = fmin(5 * hypot(a->relative_error, b->relative_error), 0.005) + 1e-9;
            if (fabs(a->factor / b->factor - 1) > allowed)
                return false;
        }
    }
    *factor = plan->set_count ? sum / (double)plan->set_count : 1;
    return true;
}

bool plan_uses_species(const decay_plan *plan, size_t species)
{
    for (size_t i = 0; i < plan->set_count; i++)
        if (memchr(plan->sets[i].species, (int)species, plan->sets[i].parent_count))
            return true;
    return false;
}

void plan_print_parent_set(const decay_plan *plan, const parent_set *set, rs_buffer *out)
{
    const model *m = plan->models.decay.model;
    for (size_t i = 0; i < set->parent_count; i++)
        rs_buffer_printf(out, "%s%s", i ? " " : "",
                         m->particles[plan->species[set->species[i]].particle].name);
}
