/* Branches become currents. */
#include "amplitude/loop/builder.h"

#include "process/labels.h"

/* Colour indices: legs keep their numbers, and the slots of a vertex follow. */
enum {
    OWN_COLOUR = COLOUR_INDICES - 1,
    UPPER_HALF = 3,
    LOWER_HALF = 12
};

int check_coupling(const model_coupling *coupling, rs_error *err)
{
    if (coupling->refusal)
        return rs_fail(err, RS_EINPUT, "%s", coupling->refusal);
    if (coupling->gs_power == MODEL_NO_POWER_LAW)
        return rs_fail(err, RS_EINPUT, "coupling %s is no power of g_s, as a loop amplitude needs",
                       coupling->name);
    return 0;
}

static colour_sum multiply_colours(loop_builder *builder, colour_sum left, colour_sum right,
                                   int index)
{
    colour_sum product = {left.count * right.count, NULL};
    product.parts = arena_alloc(builder->scratch, product.count, sizeof *product.parts);
    for (size_t i = 0; i < product.count; i++) {
        const struct colour_part *a = &left.parts[i / right.count],
                                 *b = &right.parts[i % right.count];
        colour_tensor renamed = colour_rename(&builder->algebra, &b->tensor, OWN_COLOUR, index);
        product.parts[i] = (struct colour_part){
            a->factor * b->factor, colour_product(&builder->algebra, &a->tensor, &renamed)};
    }
    return product;
}

int attach_colours(colour_sum *out, loop_builder *builder, const tensor_sum *structure,
                   const int *particles, branch *const *slots, size_t count, double complex factor)
{
    int colours[MAX_VERTEX_LEGS], names[MAX_VERTEX_LEGS];
    for (size_t slot = 0; slot < count; slot++) {
        colours[slot] = builder->model->particles[particles[slot]].colour;
        names[slot] = MAX_LEGS + (int)slot;
    }
    *out = (colour_sum){structure->term_count,
                        arena_alloc(builder->scratch, structure->term_count, sizeof *out->parts)};
    for (size_t i = 0; i < out->count; i++) {
        struct colour_part *part = &out->parts[i];
        int rc = colour_of_term(&part->tensor, &part->factor, &builder->algebra,
                                &structure->terms[i], colours, count, builder->err);
        if (rc < 0)
            return rc;
        part->tensor = colour_relabel(&builder->algebra, &part->tensor, names, count);
        part->factor *= factor;
    }
    for (size_t slot = 0; slot < count; slot++)
        if (slots[slot])
            *out = multiply_colours(builder, *out, slots[slot]->built->colour, names[slot]);
    for (size_t slot = 0; slot < count; slot++)
        for (size_t i = 0; i < out->count && !slots[slot]; i++)
            out->parts[i].tensor =
                colour_rename(&builder->algebra, &out->parts[i].tensor, names[slot], OWN_COLOUR);
    return 0;
}

static void build_leg(loop_builder *builder, compiled_branch *built, const branch *b)
{
    size_t leg = (size_t)__builtin_ctz(b->legs);
    const helicity_digit *digit = &builder->digits[leg];
    const subprocess *sub = &builder->spec->process;
    loop_current *current = built->current;
    current->off_shell = builder->spec->open >> leg & 1;
    uint32_t *keys = arena_alloc(builder->scratch, digit->count, sizeof *keys);
    uint8_t *filled = arena_alloc(builder->scratch, digit->count, sizeof *filled);
    bool chiral = current->spin == 2 && current->mass == 0 && !current->off_shell;
    for (size_t i = 0; i < digit->count; i++) {
        int8_t twice = digit->helicities[i];
        if (!(sub->helicities[leg] & helicity_bit(twice)))
            continue;
        bool lower = (twice > 0) == (leg < sub->incoming_count);
        keys[current->choice_count] = (uint32_t)(i * digit->stride);
        filled[current->choice_count] = !chiral ? 15 : lower ? LOWER_HALF : UPPER_HALF;
        current->helicities[current->choice_count++] = twice;
    }
    built->keys = keys;
    built->filled = filled;
    built->loose_end = (int)leg;
    int colour = builder->model->particles[b->particle].colour;
    struct colour_part line = {1, colour_identity(&builder->algebra, colour, (int)leg, OWN_COLOUR)};
    built->colour = (colour_sum){1, arena_copy(builder->scratch, &line, 1, sizeof line)};
}

/* Carries a fermion line through the vertex, or closes it. */
static bool follow_fermions(compiled_branch *built, const model *m, const branch *b)
{
    int ends[2] = {0}, count = 0;
    for (size_t slot = 0; slot < b->vertex->particle_count; slot++) {
        const compiled_branch *child = b->children[slot] ? b->children[slot]->built : NULL;
        for (size_t leg = 0; leg < MAX_LEGS && child; leg++)
            built->partner[leg] = (int8_t)(built->partner[leg] | child->partner[leg]);
        const model_particle *particle = &m->particles[b->vertex->particles[slot]];
        if (particle->spin != 2)
            continue;
        if (count == 2 || (particle->pdg > 0) != count)
            return false;
        ends[count++] = child ? child->loose_end : -1;
    }
    if (count == 2 && ends[0] >= 0 && ends[1] >= 0)
        built->partner[ends[1]] = (int8_t)(ends[0] + 1);
    built->loose_end = ends[0] < 0 ? ends[1] : ends[0];
    return true;
}

static uint8_t filled_components(const loop_current *current, const uint8_t *inputs)
{
    unsigned filled = 0;
    for (size_t i = 0; i < current->structure.count; i++) {
        const uint8_t *components = current->structure.products[i].components;
        unsigned present = 1;
        for (size_t slot = 0; slot < current->slot_count; slot++)
            present &= (unsigned)inputs[slot] >> components[slot];
        filled |= present << components[current->own_slot];
    }
    if (current->spin != 2 || current->mass != 0)
        return filled ? 15 : 0;
    return (uint8_t)((filled & UPPER_HALF ? LOWER_HALF : 0) |
                     (filled & LOWER_HALF ? UPPER_HALF : 0));
}

static void list_choices(loop_builder *builder, compiled_branch *built, const branch *b)
{
    loop_current *current = built->current;
    size_t total = 1;
    for (size_t slot = 0; slot < current->slot_count; slot++)
        total *= current->inputs[slot] ? current->inputs[slot]->choice_count : 1;
    uint32_t *choices = arena_alloc(builder->kept, total, sizeof *choices);
    uint32_t *keys = arena_alloc(builder->scratch, total, sizeof *keys);
    uint8_t *filled = arena_alloc(builder->scratch, total, sizeof *filled);
    for (size_t choice = 0; choice < total; choice++) {
        uint8_t inputs[MAX_VERTEX_LEGS];
        uint32_t key = 0;
        for (size_t slot = current->slot_count, rest = choice; slot-- > 0;) {
            inputs[slot] = 15;
            if (!current->inputs[slot])
                continue;
            size_t count = current->inputs[slot]->choice_count;
            key += b->children[slot]->built->keys[rest % count];
            inputs[slot] = b->children[slot]->built->filled[rest % count];
            rest /= count;
        }
        size_t at = current->choice_count;
        choices[at] = (uint32_t)choice;
        keys[at] = key;
        filled[at] = filled_components(current, inputs);
        current->choice_count += filled[at] != 0;
    }
    current->choices = choices;
    built->keys = keys;
    built->filled = filled;
}

static int describe_propagator(loop_builder *builder, loop_current *current, const branch *b)
{
    const model_particle *particle = &builder->model->particles[b->particle];
    const subprocess_resonance *forced = branches_resonance(builder->trees, b->legs);
    current->polarisation = forced && particle->spin > 1 ? forced->helicities : HELICITY_ANY;
    if (particle->propagator || (current->polarisation != HELICITY_ANY && particle->spin != 3))
        return rs_fail(builder->err, RS_EINPUT,
                       "the %s propagator of %s is not covered beside a loop",
                       particle->propagator ? "custom" : "polarised", particle->name);
    double mass = fabs(particle->mass);
    current->pole = CMPLX(mass * mass, -mass * particle->width);
    current->numerator_mass =
        builder->model->complex_mass_scheme ? csqrt(current->pole) : particle->mass;
    amplitude_propagator channel;
    if (!forced && branch_s_channel(&channel, builder->trees, b) &&
        particle_set_has(branches_rules_around(builder->trees, b->legs)->vetoed_pole,
                         channel.particle)) {
        double reach = builder->spec->veto_widths * particle->width;
        current->veto_from = (mass - reach) * fabs(mass - reach);
        current->veto_to = (mass + reach) * (mass + reach);
    }
    return 0;
}

static int build_vertex(loop_builder *builder, compiled_branch *built, const branch *b)
{
    const model *m = builder->model;
    const model_coupling *coupling = &m->couplings[b->term->coupling];
    loop_current *current = built->current;
    tensor_sum colour;
    if (check_coupling(coupling, builder->err) < 0 ||
        components_of_term(&current->structure, m, b->vertex, b->term, builder->kept,
                           builder->err) < 0 ||
        model_expand(&colour, m, b->term->colour, builder->scratch, builder->err) < 0 ||
        attach_colours(&built->colour, builder, &colour, b->vertex->particles, b->children,
                       b->vertex->particle_count, coupling->value) < 0)
        return rs_fail_at(builder->err, "vertex %s", b->vertex->name);
    if (!follow_fermions(built, m, b))
        return rs_fail(builder->err, RS_EINPUT,
                       "vertex %s: four fermions or clashing arrows are not covered beside a loop",
                       b->vertex->name);
    built->gs_power = coupling->gs_power;
    current->slot_count = b->vertex->particle_count;
    for (size_t slot = 0; slot < current->slot_count; slot++) {
        if (!b->children[slot]) {
            current->own_slot = slot;
            continue;
        }
        current->inputs[slot] = b->children[slot]->built->current;
        built->gs_power += b->children[slot]->built->gs_power;
    }
    list_choices(builder, built, b);
    return describe_propagator(builder, current, b);
}

int build_branch(loop_builder *builder, branch *b)
{
    if (b->built)
        return 0;
    const model_particle *particle = &builder->model->particles[b->particle];
    if (particle->spin > 3 || (particle->spin == 2 && particle->anti == b->particle))
        return rs_fail(builder->err, RS_EINPUT,
                       "%s is not covered beside a loop: only scalars, vectors and Dirac fermions "
                       "are",
                       particle->name);
    int rc = 0;
    for (size_t slot = 0; b->vertex && slot < b->vertex->particle_count && rc == 0; slot++)
        rc = b->children[slot] ? build_branch(builder, b->children[slot]) : 0;
    if (rc < 0)
        return rc;

    compiled_branch *built = b->built = arena_alloc(builder->scratch, 1, sizeof *built);
    loop_current *current = built->current = arena_alloc(builder->kept, 1, sizeof *current);
    *current = (loop_current){.legs = b->legs,
                              .spin = particle->spin,
                              .is_row = particle->spin == 2 && particle->pdg > 0,
                              .mass = particle->mass,
                              .first_slot = builder->program->current_slots};
    if (b->vertex)
        rc = build_vertex(builder, built, b);
    else
        build_leg(builder, built, b);
    builder->program->current_slots += 8 * current->choice_count;
    *(builder->last_current ? &builder->last_current->next : &builder->program->currents) = current;
    builder->last_current = current;
    return rc;
}
