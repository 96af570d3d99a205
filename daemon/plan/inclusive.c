/* Spells "x > any" out: a line for each mode of the particle's table, in which top quarks and W and
 * Z bosons decay in turn. A Higgs boson among the products is left to a decay of its own. */
#include <stdlib.h>

#include "plan/rate_book.h"
#include "process/chain.h"

/* Less of a table may go missing without a warning. */
static const double negligible_ratio = 1e-4;

typedef RS_ARRAY(process) line_list;

typedef struct {
    rate_book *book;
    const card_decay *line;
    spelled_line *result;
    rs_error *err;
} speller;

/* The lines of one `any`, as they are found. */
typedef struct {
    const process *any;
    int parent;
    bool is_first_step;
    line_list lines;
} mode_lines;

static int spell_step(speller *s, const process *step, process *out);

static bool decays_in_turn(const model *m, int particle)
{
    int code = abs(m->particles[particle].pdg);
    return (code == CODE_TOP || code == CODE_W || code == CODE_Z) &&
           m->particles[particle].mass != 0;
}

static bool has_product(const process *step, particle_set particles)
{
    for (size_t leg = 1; leg < step->leg_count; leg++)
        for (size_t i = 0; i < particles.count; i++)
            if (particle_set_has(step->legs[leg].choices, particles.particles[i]))
                return true;
    return false;
}

static process_leg leg_of(speller *s, int particle)
{
    return (process_leg){
        {1, arena_copy(&s->book->memory, &particle, 1, sizeof particle)}, HELICITY_ANY, false};
}

/* The card's own sub-decays win over the `any` that each unstable product gets. */
static void add_sub_decays(speller *s, const process *any, process *line)
{
    const model *m = s->book->model;
    line_list decays = {0};
    for (size_t i = 0; i < any->decay_count; i++)
        if (has_product(line, any->decays[i].legs[0].choices))
            ARENA_PUSH(&s->book->memory, decays, any->decays[i]);
    for (size_t leg = 1; leg < line->leg_count; leg++) {
        int product = line->legs[leg].choices.particles[0];
        bool is_decayed = false;
        for (size_t i = 0; i < decays.count; i++)
            is_decayed |= particle_set_has(decays.items[i].legs[0].choices, product);
        if (is_decayed || (!decays_in_turn(m, product) && m->particles[product].pdg != CODE_HIGGS))
            continue;
        process further = *any; /* with its sub-decays, which hold at every depth */
        further.legs = &line->legs[leg];
        if (!decays_in_turn(m, product))
            further.decay_count = further.tau_decay_count = 0;
        further.rules = (process_rules){.weight_limit = PROCESS_NO_WEIGHT_LIMIT};
        ARENA_PUSH(&s->book->memory, decays, further);
    }
    line->decays = decays.items;
    line->decay_count = decays.count;
}

static process line_of(speller *s, const mode_lines *list, const table_mode *mode)
{
    process line = *list->any;
    process_leg *legs = arena_alloc(&s->book->memory, mode->count + 1, sizeof *legs);
    for (size_t leg = 0; leg <= mode->count; leg++)
        legs[leg] = leg_of(s, leg ? mode->products[leg - 1] : list->parent);
    line.is_any = false;
    line.legs = legs;
    line.leg_count = mode->count + 1;
    return line;
}

static subprocess step_of(const process *line)
{
    int products[MAX_LEGS];
    for (size_t leg = 1; leg < line->leg_count; leg++)
        products[leg - 1] = line->legs[leg].choices.particles[0];
    return plain_decay(line->legs[0].choices.particles[0], products, line->leg_count - 1,
                       &line->rules);
}

static int compile(speller *s, const subprocess *step, amplitude_kind kind, const amplitude **amp)
{
    const decay_plan *plan = s->book->plan;
    *amp = NULL;
    return store_decay_amplitude(plan->models.cache, s->book->model, step, kind, &plan->settings,
                                 amp, s->err);
}

/* Diagrams in which a propagator can be on shell belong to a mode with fewer products. */
static int ban_cascades(speller *s, process *line)
{
    const model *m = s->book->model;
    subprocess step = step_of(line);
    const amplitude *amp;
    if (step.leg_count == 3 || compile(s, &step, AMPLITUDE_TREE, &amp) < 0)
        return step.leg_count == 3 ? 0 : s->err->code;
    particle_set banned = {0};
    for (size_t i = 0; i < line->rules.banned_s.count; i++)
        particle_set_add(&banned, line->rules.banned_s.particles[i], &s->book->memory);
    for (size_t i = 0; amp && i < amp->propagator_count; i++) {
        const amplitude_propagator *inner = &amp->propagators[i];
        double inside = 0, available = fabs(m->particles[step.particles[0]].mass);
        for (size_t leg = 1; leg < step.leg_count; leg++) {
            double mass = fabs(m->particles[step.particles[leg]].mass);
            *(inner->legs >> leg & 1 ? &inside : &available) +=
                inner->legs >> leg & 1 ? mass : -mass;
        }
        double pole = fabs(m->particles[inner->particle].mass);
        if (inside <= pole && pole <= available)
            particle_set_add(&banned, inner->particle, &s->book->memory);
    }
    line->rules.banned_s = banned;
    return 0;
}

static const char *text_of(speller *s, const subprocess *step)
{
    rs_buffer text = {0};
    subprocess_print(step, s->book->model, &text);
    const char *kept = arena_strdup(&s->book->memory, rs_buffer_string(&text));
    rs_buffer_free(&text);
    return kept;
}

/* Phase space is exact for a scalar that goes to two particles, until they decay. */
static void remark_on_stand_in(speller *s, const subprocess *step, bool has_decays)
{
    const model *m = s->book->model;
    if (m->particles[step->particles[0]].spin > 1 || step->leg_count > 3 || has_decays)
        job_warn(s->book->plan->notes,
                 "the model has no diagram for %s, so that decay follows phase space, with no spin "
                 "correlations; its rate is the table's",
                 text_of(s, step));
}

bool limits_diagrams(const process_rules *rules)
{
    return rules->banned.count || rules->banned_s.count || rules->required_count ||
           rules->constraint_count;
}

/* A tree if the model has one, else a loop, else phase space. Returns 1 if there is any. */
static int choose_amplitude(speller *s, const mode_lines *list, process *line)
{
    subprocess step = step_of(line);
    const amplitude *amp;
    line->kind = PROCESS_TREE;
    int rc = compile(s, &step, AMPLITUDE_TREE, &amp);
    if (rc == 0 && !amp && step.leg_count == 3) {
        process_rules rules = line->rules;
        rules.loops = LOOPS_UNSTATED;
        step.rules = &rules;
        rc = compile(s, &step, AMPLITUDE_LOOP, &amp);
        rc = rc == RS_EINPUT ? 0 : rc; /* loops that are not covered */
        step.rules = &line->rules;
    }
    if (rc == 0 && !amp && list->is_first_step && !limits_diagrams(&list->any->rules)) {
        line->kind = PROCESS_ISOTROPIC;
        rc = compile(s, &step, AMPLITUDE_ISOTROPIC, &amp);
    }
    return rc < 0 ? rc : amp != NULL;
}

/* Returns 1, or 0 if the mode cannot be made. */
static int add_line(speller *s, mode_lines *list, process line)
{
    int rc = choose_amplitude(s, list, &line);
    if (rc <= 0)
        return rc;
    subprocess step = step_of(&line);
    line.text = text_of(s, &step);
    add_sub_decays(s, list->any, &line);
    process spelled;
    if (spell_step(s, &line, &spelled) < 0)
        return s->err->code;
    if (line.kind == PROCESS_ISOTROPIC)
        remark_on_stand_in(s, &step, spelled.decay_count > 0);
    ARENA_PUSH(&s->book->memory, list->lines, spelled);
    return 1;
}

static int inclusive_table(speller *s, int particle, const branching_table **table)
{
    const model_particle *p = &s->book->model->particles[particle];
    s->book->is_inclusive[particle] = s->book->is_inclusive[p->anti] = true;
    if (book_table(s->book, particle, table, s->err) < 0)
        return s->err->code;
    if ((*table)->modes.count == 0)
        return rs_fail(s->err, RS_EINPUT, "'%s > any': %s has no decay in the model %s", p->name,
                       p->name, s->book->plan->models.decay.name);
    return 0;
}

/* Adds the final states of a closed mode to `states`: each of its products from `next` on that
 * decays in turn is replaced by every two-body mode of its own. */
static int add_virtual_states(speller *s, const table_mode *closed, size_t next, table_mode state,
                              branching_table *states)
{
    const model *m = s->book->model;
    if (next == closed->count) {
        products_sort(m, state.products, state.count);
        subprocess step = plain_decay(0, state.products, state.count, NULL);
        if (!table_find(states, m, &step))
            ARENA_PUSH(&s->book->memory, states->modes, state);
        return 0;
    }
    int product = closed->products[next];
    table_mode itself = {.count = 1, .products = {product}, .ratio = 1};
    const branching_table *table = &(branching_table){.modes = {.items = &itself, .count = 1}};
    if (decays_in_turn(m, product) && inclusive_table(s, product, &table) < 0)
        return s->err->code;
    for (size_t i = 0; i < table->modes.count; i++) {
        const table_mode *mode = &table->modes.items[i];
        if (mode->count > 2 || mode->ratio == 0 || state.count + mode->count > SLHA_MAX_DAUGHTERS)
            continue;
        table_mode longer = state;
        memcpy(longer.products + longer.count, mode->products, mode->count * sizeof(int));
        longer.count += mode->count;
        if (add_virtual_states(s, closed, next + 1, longer, states) < 0)
            return s->err->code;
    }
    return 0;
}

/* As h > W W* and h > Z Z*: one line for each final state, so that the modes interfere in it. */
static int add_closed_modes(speller *s, mode_lines *list, const branching_table *table,
                            double *missing)
{
    const model *m = s->book->model;
    branching_table states = {0};
    particle_set virtuals = {0};
    for (size_t i = 0; i < table->modes.count; i++) {
        const table_mode *mode = &table->modes.items[i];
        subprocess step = plain_decay(list->parent, mode->products, mode->count, NULL);
        double width = 0;
        if (mode->ratio == 0 || !step_is_closed(m, &step))
            continue;
        bool can_be_virtual = false;
        for (size_t k = 0; k < mode->count; k++)
            can_be_virtual |= decays_in_turn(m, mode->products[k]);
        if (can_be_virtual && book_step_width(s->book, &step, AMPLITUDE_TREE, &width, s->err) < 0)
            return s->err->code;
        *missing += width > 0 ? 0 : mode->ratio;
        for (size_t k = 0; width > 0 && k < mode->count; k++)
            if (decays_in_turn(m, mode->products[k]))
                particle_set_add(&virtuals, mode->products[k], &s->book->memory);
        if (width > 0 && add_virtual_states(s, mode, 0, (table_mode){0}, &states) < 0)
            return s->err->code;
    }
    for (size_t i = 0; i < list->any->decay_count && virtuals.count; i++)
        for (size_t k = 0; k < virtuals.count; k++)
            if (particle_set_has(list->any->decays[i].legs[0].choices, virtuals.particles[k]))
                return rs_fail(s->err, RS_EINPUT,
                               "%s is virtual in '%s > any' and cannot take a sub-decay; name the "
                               "final state, as in 'h > l+ l- l+ l-', or use `require`",
                               m->particles[virtuals.particles[k]].name,
                               m->particles[list->parent].name);
    particle_set others = book_all_but(s->book, virtuals);
    for (size_t i = 0; i < states.modes.count; i++) {
        process line = line_of(s, list, &states.modes.items[i]);
        line.rules.banned = others;
        subprocess step = step_of(&line);
        if (!step_is_closed(m, &step) && add_line(s, list, line) < 0)
            return s->err->code;
    }
    return 0;
}

static void warn_of_omitted_modes(speller *s, int parent, const branching_table *table)
{
    const table_mode *widest = &table->widest_omitted;
    subprocess step = plain_decay(parent, widest->products, widest->count, NULL);
    if (table->omitted > negligible_ratio)
        job_warn(
            s->book->plan->notes,
            "%s: '%s > any' leaves out rare modes with %.2g%% of the computed width, above all "
            "%s (%.2g%%), and raises the others to a sum of 1. A decay table in a "
            "--param-card is used whole",
            s->line->place, s->book->model->particles[parent].name, 100 * table->omitted,
            text_of(s, &step), 100 * widest->ratio);
}

static int add_modes(speller *s, mode_lines *list)
{
    const model *m = s->book->model;
    const branching_table *table;
    if (inclusive_table(s, list->parent, &table) < 0)
        return s->err->code;
    warn_of_omitted_modes(s, list->parent, table);
    double missing = table->foreign;
    for (size_t i = 0; i < table->modes.count; i++) {
        process line = line_of(s, list, &table->modes.items[i]);
        subprocess step = step_of(&line);
        if (table->modes.items[i].ratio == 0 || step_is_closed(m, &step))
            continue;
        int rc = ban_cascades(s, &line);
        if (rc < 0 || (rc = add_line(s, list, line)) < 0)
            return rc;
        missing += rc ? 0 : table->modes.items[i].ratio;
    }
    if (add_closed_modes(s, list, table, &missing) < 0)
        return s->err->code;
    if (missing > negligible_ratio)
        job_warn(s->book->plan->notes,
                 "%s: '%s > any' and the cross section lack %.3g%% of its decays (%s): modes that "
                 "are closed, or whose particles or diagrams the model does not have",
                 s->line->place, m->particles[list->parent].name, 100 * missing, table->source);
    return 0;
}

/* The parents of a sub-decay that the step above it can give, less the Higgs boson. */
static int spell_any(speller *s, const process *any, const process *above, process *out)
{
    const model *m = s->book->model;
    mode_lines list = {.any = any};
    particle_set parents = any->legs[0].choices;
    for (size_t i = 0; i < parents.count; i++) {
        list.parent = parents.particles[i];
        if (!has_product(above, (particle_set){1, &list.parent}))
            continue;
        if (m->particles[list.parent].pdg != CODE_HIGGS) {
            if (add_modes(s, &list) < 0)
                return s->err->code;
            continue;
        }
        if (any->decay_count || any->tau_decay_count || any->rules.banned.count)
            return rs_fail(s->err, RS_EINPUT,
                           "within a chain 'h > any' takes no sub-decay or exclusion; 'set "
                           "decay_taus True' decays its taus");
        for (size_t k = 0; k < above->decay_count; k++)
            if (&above->decays[k] != any &&
                particle_set_has(above->decays[k].legs[0].choices, list.parent))
                return rs_fail(s->err, RS_EINPUT,
                               "a Higgs boson that decays by 'any' within a chain cannot have a "
                               "second sub-decay in that step");
        s->result->decays_higgs = true;
    }
    *out = *any;
    out->is_any = false;
    out->decays = list.lines.items;
    out->decay_count = list.lines.count;
    return 0;
}

/* Copies a step that has products, with its sub-decays spelled out. */
static int spell_step(speller *s, const process *step, process *out)
{
    *out = *step;
    out->decays = arena_alloc(&s->book->memory, step->decay_count + 1, sizeof *out->decays);
    out->decay_count = 0;
    for (const process *decay = step->decays; decay < step->decays + step->decay_count; decay++) {
        process *next = &out->decays[out->decay_count];
        if ((decay->is_any ? spell_any(s, decay, step, next) : spell_step(s, decay, next)) < 0)
            return s->err->code;
        out->decay_count += !decay->is_any || next->decay_count > 0;
    }
    return 0;
}

/* With `table`, only subprocesses whose first step it lists. */
static int gather(speller *s, const line_list *lines, const branching_table *table)
{
    rate_book *book = s->book;
    RS_ARRAY(subprocess) all = {0};
    RS_ARRAY(amplitude_kind) kinds = {0};
    for (size_t i = 0; i < lines->count; i++) {
        const stored_line *stored;
        if (store_line(book->plan->models.cache, book->model, &lines->items[i], LINE_DECAY, &stored,
                       s->err) < 0)
            return s->err->code;
        for (const subprocess *decay = stored->subprocesses;
             decay < stored->subprocesses + stored->count; decay++) {
            chain_head head;
            chain_take_head(&head, decay);
            if (decay->particles[0] != s->result->particle ||
                (table && !table_find(table, book->model, &head.step)))
                continue;
            if (table)
                remark_on_stand_in(s, &head.step, decay->resonance_count > 0);
            ARENA_PUSH(&book->memory, all, *decay);
            ARENA_PUSH(&book->memory, kinds, stored->kind);
        }
    }
    s->result->count = all.count;
    s->result->subprocesses = all.items;
    s->result->kinds = kinds.items;
    return 0;
}

/* For a line with no diagram: the modes of the parent's table that it names. */
static int stand_in(speller *s, process line)
{
    const branching_table *table;
    if (book_table(s->book, s->result->particle, &table, s->err) < 0)
        return s->err->code;
    if (!table || limits_diagrams(&line.rules))
        return 0;
    line.kind = PROCESS_ISOTROPIC;
    return gather(s, &(line_list){.items = &line, .count = 1}, table);
}

int book_spell_out(rate_book *book, const card_decay *line, int particle, spelled_line *out,
                   rs_error *err)
{
    for (size_t i = 0; i < book->lines.count; i++) {
        *out = book->lines.items[i];
        if (out->source == &line->line && out->particle == particle)
            return 0;
    }
    *out = (spelled_line){.source = &line->line, .particle = particle};
    speller s = {book, line, out, err};
    mode_lines list = {&line->line, particle, true, {0}};
    if (line->line.is_any) {
        if (add_modes(&s, &list) < 0 || gather(&s, &list.lines, NULL) < 0)
            return err->code;
    } else {
        process whole;
        if (spell_step(&s, &line->line, &whole) < 0 ||
            gather(&s, &(line_list){.items = &whole, .count = 1}, NULL) < 0 ||
            (out->count == 0 && stand_in(&s, whole) < 0))
            return err->code;
    }
    ARENA_PUSH(&book->memory, book->lines, *out);
    return 0;
}
