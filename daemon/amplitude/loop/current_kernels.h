/* Evaluates the currents of a loop program, one point a lane. */
#ifndef AMPLITUDE_LOOP_CURRENT_KERNELS_H
#define AMPLITUDE_LOOP_CURRENT_KERNELS_H

#include "amplitude/loop/program.h"
#include "amplitude/waves_lanes.h"

typedef struct {
    const loop_program *program;
    vmomentum momenta[MAX_LEGS]; /* physical */
    vcomplex *slots;
} current_state;

static inline vmomentum outgoing_momentum(const current_state *state, leg_set legs)
{
    vmomentum sum = {0};
    for (; legs; legs &= legs - 1) {
        size_t leg = (size_t)__builtin_ctz(legs);
        double sign = leg < state->program->incoming_count ? -1 : 1;
        for (int mu = 0; mu < 4; mu++)
            sum.at[mu] += sign * state->momenta[leg].at[mu];
    }
    return sum;
}

/* What P(mu, n) stands for in a vertex with these inputs; a NULL one balances the others. */
static inline void vertex_momenta(vmomentum *momenta, const current_state *state,
                                  const loop_current *const *inputs, size_t count)
{
    leg_set legs = 0;
    for (size_t slot = 0; slot < count; slot++)
        legs |= inputs[slot] ? inputs[slot]->legs : 0;
    for (size_t slot = 0; slot < count; slot++) {
        momenta[slot] = outgoing_momentum(state, inputs[slot] ? inputs[slot]->legs : legs);
        for (int mu = 0; mu < 4 && !inputs[slot]; mu++)
            momenta[slot].at[mu] = -momenta[slot].at[mu];
    }
}

KERNEL_INLINE vcomplex product_factor(const component_product *product, const vmomentum *momenta)
{
    vcomplex value = vc_all(product->coefficient);
    for (size_t i = 0; i < product->momentum_count; i++)
        value =
            vc_scale(value, momenta[product->momenta[i].slot].at[product->momenta[i].component]);
    return value;
}

/* The entries of a slashed vector; see traces.c. */
KERNEL_INLINE void light_cone(vcomplex out[4], const vcomplex v[4])
{
    vcomplex turned = vc_times_i(v[2]);
    out[0] = vc_add(v[0], v[3]);
    out[1] = vc_sub(v[1], turned);
    out[2] = vc_add(v[1], turned);
    out[3] = vc_sub(v[0], v[3]);
}

static inline void evaluate_leg(const current_state *state, const loop_current *current)
{
    size_t index = (size_t)__builtin_ctz(current->legs);
    wave_leg leg = {.spin = current->spin,
                    .outgoing = index >= state->program->incoming_count,
                    .off_shell = current->off_shell,
                    .mass = current->mass};
    wave_frame frame = {0};
    if (leg.spin > 1)
        wave_frame_set(&frame, &leg, &state->momenta[index]);
    for (size_t choice = 0; choice < current->choice_count; choice++) {
        vcomplex *out = state->slots + current->first_slot + 4 * choice;
        if (leg.spin == 1)
            out[0] = vc_all(1);
        if (leg.spin == 3)
            wave_polarisation(out, &frame, leg.outgoing, current->helicities[choice] / 2);
        for (int side = 0; side < 2 && leg.spin == 2; side++) {
            vcomplex half[2];
            wave_weyl(half, &frame, &leg, current->helicities[choice], side);
            out[2 * side] = !current->is_row ? half[0] : side ? vc_negate(half[1]) : half[1];
            out[2 * side + 1] = !current->is_row ? half[1] : side ? half[0] : vc_negate(half[0]);
        }
    }
}

/* source (p-slash + m) for a row, and (m - p-slash) source for a column. */
static inline void fermion_numerator(vcomplex out[4], const loop_current *current,
                                     const vmomentum *p, const vcomplex source[4])
{
    vcomplex real[4], c[4];
    for (int mu = 0; mu < 4; mu++)
        real[mu] = (vcomplex){current->is_row ? p->at[mu] : -p->at[mu], (vreal){0}};
    light_cone(c, real);
    const vcomplex blocks[2][2][2] = {{{c[3], vc_negate(c[1])}, {vc_negate(c[2]), c[0]}},
                                      {{c[0], c[1]}, {c[2], c[3]}}};
    for (int i = 0; i < 4; i++) {
        int half = i / 2, other = 1 - half;
        out[i] = vc_mul(source[i], vc_all(current->numerator_mass));
        for (int k = 0; k < 2; k++)
            out[i] = vc_mul_add(out[i], source[2 * other + k],
                                current->is_row ? blocks[other][k][i % 2] : blocks[half][i % 2][k]);
    }
}

/* The sum over the allowed helicities of the outgoing wave function times the decay's amplitude. */
static inline void polarised_numerator(vcomplex out[4], const loop_current *current,
                                       const vmomentum *p, const vcomplex source[4])
{
    wave_frame frame = {0};
    wave_frame_set(&frame, &(wave_leg){.spin = 3, .off_shell = true, .mass = current->mass}, p);
    for (int mu = 0; mu < 4; mu++)
        out[mu] = vc_all(0);
    for (int helicity = -1; helicity <= 1; helicity++) {
        if (!(current->polarisation & helicity_bit(2 * helicity)))
            continue;
        vcomplex wave[4];
        wave_polarisation(wave, &frame, false, helicity);
        vcomplex decay = vc_minkowski(wave, source);
        wave_polarisation(wave, &frame, true, helicity);
        for (int mu = 0; mu < 4; mu++)
            out[mu] = vc_mul_add(out[mu], wave[mu], decay);
    }
}

/* `source` has lower components, and is overwritten. */
static inline void vector_numerator(vcomplex out[4], const loop_current *current,
                                    const vmomentum *p, vcomplex source[4])
{
    for (int mu = 1; mu < 4; mu++)
        source[mu] = vc_negate(source[mu]);
    if (current->polarisation != HELICITY_ANY) {
        polarised_numerator(out, current, p, source);
        return;
    }
    double complex squared = current->numerator_mass * current->numerator_mass;
    vcomplex along = vc_mul(vc_along(source, p), vc_all(current->mass != 0 ? 1 / squared : 0));
    for (int mu = 0; mu < 4; mu++)
        out[mu] = vc_scale_add(vc_negate(source[mu]), along, p->at[mu]);
}

static inline void apply_vertex(vcomplex source[4], const current_state *state,
                                const loop_current *current, const vmomentum *momenta,
                                size_t choice)
{
    const vcomplex *waves[MAX_VERTEX_LEGS] = {0};
    for (size_t slot = current->slot_count; slot-- > 0;)
        if (current->inputs[slot]) {
            const loop_current *input = current->inputs[slot];
            waves[slot] = state->slots + input->first_slot + 4 * (choice % input->choice_count);
            choice /= input->choice_count;
        }
    for (size_t i = 0; i < current->structure.count; i++) {
        const component_product *product = &current->structure.products[i];
        vcomplex value = product_factor(product, momenta);
        for (size_t slot = 0; slot < current->slot_count; slot++)
            if (waves[slot])
                value = vc_mul(value, waves[slot][product->components[slot]]);
        vcomplex *sum = &source[product->components[current->own_slot]];
        *sum = vc_add(*sum, value);
    }
}

static inline void evaluate_vertex(const current_state *state, const loop_current *current)
{
    vmomentum momenta[MAX_VERTEX_LEGS], p = outgoing_momentum(state, current->legs);
    vertex_momenta(momenta, state, current->inputs, current->slot_count);
    vreal squared = vmomentum_squared(&p), gap = squared - creal(current->pole);
    double damping = -cimag(current->pole);
    vmask vetoed = (squared > current->veto_from) & (squared < current->veto_to);
    vreal inverse = vreal_select(vetoed, (vreal){0}, 1 / (gap * gap + damping * damping));
    vcomplex propagator = {damping * inverse, gap * inverse}; /* i / (gap + i damping) */

    for (size_t i = 0; i < current->choice_count; i++) {
        vcomplex source[4] = {0}, *out = state->slots + current->first_slot + 4 * i;
        apply_vertex(source, state, current, momenta, current->choices[i]);
        for (int k = 0; k < 4; k++)
            out[k] = source[k] = vc_mul(source[k], propagator);
        if (current->spin == 2)
            fermion_numerator(out, current, &p, source);
        if (current->spin == 3)
            vector_numerator(out, current, &p, source);
    }
}

/* Loops are evaluated in the centre-of-mass frame, where their tensors are best conditioned. */
static inline void present_to_loop(const current_state *state, const loop_current *current,
                                   const vmomentum *frame, vreal mass)
{
    const vcomplex *wave = state->slots + current->first_slot;
    vcomplex *out = state->slots + current->first_slot + 4 * current->choice_count;
    for (size_t choice = 0; choice < current->choice_count; choice++, wave += 4, out += 4) {
        out[0] = wave[0];
        if (current->spin == 1)
            continue;
        vcomplex boosted[4] = {vc_scale(vc_along(wave, frame), 1 / mass)};
        vcomplex along = vc_scale(vc_add(wave[0], boosted[0]), -1 / (frame->at[0] + mass));
        for (int mu = 1; mu < 4; mu++)
            boosted[mu] = vc_scale_add(wave[mu], along, frame->at[mu]);
        light_cone(out, boosted);
    }
}

#endif
