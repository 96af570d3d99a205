/* Diagrams with the same branches are added up into centres. */
#include "amplitude/loop/builder.h"

#include <string.h>

/* The sign that Fermi statistics gives to the way a diagram pairs its external fermions. */
static int fermion_sign(const loop_diagram *diagram)
{
    int order[MAX_LEGS], count = 0, sign = 1;
    for (size_t i = 0; i < diagram->count; i++)
        for (int leg = 0; leg < MAX_LEGS; leg++)
            if (diagram->branches[i]->built->partner[leg]) {
                order[count++] = leg;
                order[count++] = diagram->branches[i]->built->partner[leg] - 1;
            }
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            sign = order[j] > order[i] ? -sign : sign;
    return sign;
}

static void list_columns(loop_builder *builder, loop_centre *centre, const loop_diagram *diagram)
{
    size_t total = 1, largest = 1;
    centre->element_count = 1;
    for (size_t i = 0; i < centre->count; i++) {
        size_t choices = centre->inputs[i]->choice_count,
               size = centre->inputs[i]->spin > 1 ? 4 : 1;
        total *= choices;
        centre->element_count *= size;
        largest *= choices > size ? choices : size;
    }
    if (largest > builder->program->tensor_slots)
        builder->program->tensor_slots = largest;
    uint32_t *columns = arena_alloc(builder->kept, total, sizeof *columns);
    for (size_t choice = 0; choice < total; choice++) {
        size_t key = 0;
        for (size_t i = centre->count, rest = choice; i-- > 0;) {
            key += diagram->branches[i]->built->keys[rest % centre->inputs[i]->choice_count];
            rest /= centre->inputs[i]->choice_count;
        }
        uint32_t *row = &builder->row_of_key[key / builder->state_count];
        if (!*row)
            *row = (uint32_t)++builder->row_count;
        columns[choice] =
            (uint32_t)((*row - 1) * builder->state_count + key % builder->state_count);
    }
    centre->columns = columns;
}

static void add_colour_weight(loop_builder *builder, loop_centre *centre, size_t index,
                              double complex weight)
{
    size_t at = 0;
    while (at < centre->colour_count && centre->colours[at].index != index)
        at++;
    if (at == centre->colour_count) {
        struct colour_weight *longer = arena_alloc(builder->kept, at + 1, sizeof *longer);
        for (size_t i = 0; i < at; i++)
            longer[i] = centre->colours[i];
        longer[centre->colour_count++].index = index;
        centre->colours = longer;
    }
    centre->colours[at].weight += weight;
}

static int add_colours(loop_builder *builder, loop_centre *centre, const loop_diagram *diagram,
                       const tensor_sum *structure, double complex factor)
{
    int particles[MAX_VERTEX_LEGS];
    for (size_t i = 0; i < diagram->count; i++)
        particles[i] = diagram->branches[i]->particle;
    colour_sum sum;
    int rc = attach_colours(&sum, builder, structure, particles, diagram->branches, diagram->count,
                            factor * fermion_sign(diagram));
    for (size_t i = 0; rc == 0 && i < sum.count; i++) {
        colour_combination shares =
            colour_basis_express(&builder->basis, &builder->algebra, &sum.parts[i].tensor);
        for (size_t k = 0; k < shares.count; k++)
            add_colour_weight(builder, centre, shares.shares[k].index,
                              shares.shares[k].weight * sum.parts[i].factor);
    }
    return rc;
}

static size_t count_octets(const model *m, const loop_diagram *diagram)
{
    size_t count = 0;
    for (size_t i = 0; i < diagram->count; i++)
        count += m->particles[diagram->branches[i]->particle].colour == 8;
    return count;
}

/* The trace of the generators at the octets, if there are any. */
static int add_colour_trace(loop_builder *builder, loop_centre *centre, const loop_diagram *diagram,
                            bool in_slot_order)
{
    tensor_factor trace = {.kind = TENSOR_TRACE};
    for (size_t i = 0; i < diagram->count; i++) {
        size_t slot = in_slot_order ? i : diagram->count - 1 - i;
        if (builder->model->particles[diagram->branches[slot]->particle].colour == 8)
            trace.indices[trace.index_count++] = (int)slot + 1;
    }
    tensor_term term = {1, trace.index_count > 0, &trace};
    return add_colours(builder, centre, diagram, &(tensor_sum){1, &term}, 1);
}

static int start_centre(loop_centre *centre, loop_builder *builder, const loop_diagram *diagram,
                        int gs_power)
{
    *centre = (loop_centre){.count = diagram->count, .gs_power = gs_power};
    for (size_t i = 0; i < diagram->count; i++) {
        int rc = build_branch(builder, diagram->branches[i]);
        if (rc < 0)
            return rc;
        compiled_branch *built = diagram->branches[i]->built;
        centre->inputs[i] = built->current;
        centre->gs_power += built->gs_power;
        built->current->touches_loop |= diagram->kind == CENTRE_LOOP;
    }
    return 0;
}

/* Whether colour and helicities leave anything of it. */
static bool contributes(const loop_centre *centre)
{
    for (size_t i = 0; i < centre->count; i++)
        if (centre->inputs[i]->choice_count == 0)
            return false;
    return centre->colour_count > 0;
}

static void keep_centre(loop_builder *builder, loop_centre *centre, const loop_diagram *diagram,
                        loop_centre **list)
{
    list_columns(builder, centre, diagram);
    centre->next = *list;
    *list = arena_copy(builder->kept, centre, 1, sizeof *centre);
}

static int gs_power_of(const model *m, const loop_diagram *diagram)
{
    if (diagram->kind != CENTRE_LOOP)
        return diagram->higgs ? diagram->higgs->gs_power
                              : m->couplings[diagram->term->coupling].gs_power;
    int power = 0;
    for (size_t i = 0; i < diagram->count; i++)
        power += diagram->corners[i]->coupling->gs_power;
    return power;
}

static bool runs_backwards(const model *m, const loop_diagram *diagram)
{
    return m->particles[diagram->corners[0]->arriving].colour < 0;
}

/* For two diagrams with the same branches. */
static bool share_a_centre(const model *m, const loop_diagram *a, const loop_diagram *b)
{
    if (gs_power_of(m, a) != gs_power_of(m, b))
        return false;
    if (a->kind == CENTRE_LOOP)
        return count_octets(m, a) < 3 || runs_backwards(m, a) == runs_backwards(m, b);
    return a->kind == CENTRE_HIGGS || a->term->lorentz == b->term->lorentz;
}

static bool same_masses(const model *m, const loop_diagram *a, const loop_diagram *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (m->particles[a->corners[i]->arriving].mass !=
            m->particles[b->corners[i]->arriving].mass)
            return false;
    return true;
}

/* Adds the loops that have the masses of members[0]. False if they cancel, as by Furry's theorem.
 */
static bool sum_flavours(trace_term *term, const model *m, const loop_diagram **members,
                         size_t count)
{
    const loop_diagram *first = members[0];
    double sizes[CHIRAL_PATTERNS] = {0};
    *term = (trace_term){0};
    for (size_t i = 0; i < count; i++) {
        if (!members[i] || !same_masses(m, first, members[i]))
            continue;
        double complex couplings[CHIRAL_PATTERNS];
        trace_couplings(couplings, m, members[i]);
        for (size_t pattern = 0; pattern < CHIRAL_PATTERNS; pattern++) {
            term->couplings[pattern] += couplings[pattern];
            sizes[pattern] += cabs(couplings[pattern]);
        }
        members[i] = NULL;
    }
    bool survives = false;
    for (size_t pattern = 0; pattern < CHIRAL_PATTERNS; pattern++) {
        if (cabs(term->couplings[pattern]) <= 1e-14 * sizes[pattern])
            term->couplings[pattern] = 0;
        survives |= term->couplings[pattern] != 0;
    }
    return survives;
}

static void plan_integral(trace_term *term, loop_builder *builder, const loop_diagram *diagram)
{
    leg_set offsets[MAX_LINES], passed = 0;
    double masses[MAX_LINES];
    term->massless = true;
    for (size_t i = 0; i < diagram->count; i++) {
        offsets[i] = passed;
        passed |= diagram->branches[i]->legs;
        masses[i] = builder->model->particles[diagram->corners[i]->arriving].mass;
        term->massless &= masses[i] == 0;
    }
    term->integral =
        integral_plan_add(&builder->program->integrals, diagram->count, offsets, masses);
}

static double strength_of(const loop_diagram *diagram)
{
    double strength = 1 / (16 * M_PI * M_PI);
    for (size_t i = 0; i < diagram->count; i++)
        strength *=
            fmax(cabs(diagram->corners[i]->chiral[0]), cabs(diagram->corners[i]->chiral[1]));
    return strength;
}

static int build_loops(loop_builder *builder, loop_centre *centre, const loop_diagram **members,
                       size_t count)
{
    const model *m = builder->model;
    const loop_diagram *first = members[0];
    int rc = add_colour_trace(builder, centre, first, runs_backwards(m, first));
    for (size_t i = 0; i < count * first->count && rc == 0; i++)
        rc = check_coupling(members[i % count]->corners[i / count]->coupling, builder->err);
    if (rc < 0 || !contributes(centre))
        return rc;
    for (size_t i = 0; i < count; i++)
        centre->strength = fmax(centre->strength, strength_of(members[i]));
    trace_term *terms = arena_alloc(builder->scratch, count, sizeof *terms);
    for (size_t i = 0; i < count; i++) {
        const loop_diagram *diagram = members[i];
        if (diagram && sum_flavours(&terms[centre->term_count], m, members + i, count - i))
            plan_integral(&terms[centre->term_count++], builder, diagram);
    }
    if (centre->term_count == 0)
        return 0;
    centre->terms = arena_copy(builder->kept, terms, centre->term_count, sizeof *terms);
    centre->table = trace_table_for(builder, first);
    keep_centre(builder, centre, first, &builder->program->loops);
    return 0;
}

static int build_rational_terms(loop_builder *builder, loop_centre *centre,
                                const loop_diagram **members, size_t count)
{
    const model *m = builder->model;
    const loop_diagram *first = members[0];
    int rc = components_of_term(&centre->structure, m, first->vertex, first->term, builder->kept,
                                builder->err);
    for (size_t i = 0; i < count && rc == 0; i++) {
        const model_coupling *coupling = &m->couplings[members[i]->term->coupling];
        tensor_sum colour;
        rc = check_coupling(coupling, builder->err);
        if (rc == 0)
            rc = model_expand(&colour, m, members[i]->term->colour, builder->scratch, builder->err);
        if (rc == 0)
            rc = add_colours(builder, centre, members[i], &colour,
                             coupling->value * members[i]->multiplicity);
    }
    if (rc < 0)
        return rs_fail_at(builder->err, "R2 vertex %s", first->vertex->name);
    if (contributes(centre))
        keep_centre(builder, centre, first, &builder->program->vertices);
    return 0;
}

static int build_higgs_vertex(loop_builder *builder, loop_centre *centre,
                              const loop_diagram *diagram)
{
    centre->higgs = arena_copy(builder->kept, diagram->higgs, 1, sizeof *diagram->higgs);
    int rc =
        components_of_tensor(&centre->structure, higgs_structure(), builder->kept, builder->err);
    if (rc == 0)
        rc = add_colour_trace(builder, centre, diagram, true);
    if (rc == 0 && contributes(centre))
        keep_centre(builder, centre, diagram, &builder->program->vertices);
    return rc;
}

static bool same_branches(const loop_diagram *a, const loop_diagram *b)
{
    return a->kind == b->kind && a->count == b->count &&
           memcmp(a->branches, b->branches, a->count * sizeof *a->branches) == 0;
}

int build_centres(loop_builder *builder, const loop_diagram_list *list)
{
    const model *m = builder->model;
    const loop_diagram **members = arena_alloc(builder->scratch, list->count, sizeof *members);
    bool *taken = arena_alloc(builder->scratch, list->count, sizeof *taken);
    int rc = 0;
    for (size_t i = 0; i < list->count && rc == 0; i++) {
        const loop_diagram *first = &list->diagrams[i];
        if (taken[i])
            continue;
        size_t count = 1;
        members[0] = first;
        for (size_t k = i + 1; k < list->count && same_branches(first, &list->diagrams[k]); k++)
            if (!taken[k] && share_a_centre(m, first, &list->diagrams[k])) {
                members[count++] = &list->diagrams[k];
                taken[k] = true;
            }
        loop_centre centre;
        rc = start_centre(&centre, builder, first, gs_power_of(m, first));
        if (rc == 0)
            rc = first->kind == CENTRE_LOOP ? build_loops(builder, &centre, members, count)
                 : first->kind == CENTRE_R2 ? build_rational_terms(builder, &centre, members, count)
                                            : build_higgs_vertex(builder, &centre, first);
    }
    return rc;
}
