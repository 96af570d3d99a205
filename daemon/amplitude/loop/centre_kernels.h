/* Builds the tensor of a centre and contracts it with its currents, one point a lane. */
#ifndef AMPLITUDE_LOOP_CENTRE_KERNELS_H
#define AMPLITUDE_LOOP_CENTRE_KERNELS_H

#include <string.h>

#include "amplitude/loop/current_kernels.h"

enum {
    LINE_PRODUCTS = 5 * 5 * 5 * 5 * 5
};

typedef struct {
    const monomial *monomials;
    size_t line_count;
    bool massless;
    vmomentum offsets[MAX_LINES];
    vcomplex *products; /* [LINE_PRODUCTS] */
} line_expansion;

/* `tensor` integrates monomials times one component of each line before `line`. The same with one
 * more line has a rank that is lower by one. */
static void expand_lines(const line_expansion *lines, const vcomplex *tensor, size_t line,
                         size_t product)
{
    enum {
        LONGEST = 70
    };
    size_t count = monomial_count(lines->line_count - 1 - line);
    vcomplex next[4][LONGEST];
    for (size_t i = 0; i < count; i++) {
        vcomplex momentum[4], slashed[4];
#pragma GCC unroll 4
        for (int mu = 0; mu < 4; mu++)
            momentum[mu] = vc_scale_add(tensor[lines->monomials[i].raise[mu]], tensor[i],
                                        lines->offsets[line].at[mu]);
        light_cone(slashed, momentum);
        if (count == 1) {
            vcomplex *out = lines->products + 5 * product;
#pragma GCC unroll 4
            for (int k = 0; k < 4; k++)
                out[k] = slashed[k];
            out[4] = tensor[0];
            return;
        }
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++)
            next[k][i] = slashed[k];
    }
    for (size_t k = 0; k < 4; k++)
        expand_lines(lines, next[k], line + 1, 5 * product + k);
    if (!lines->massless)
        expand_lines(lines, tensor, line + 1, 5 * product + 4);
}

static inline void add_trace(vcomplex *tensor, const trace_table *table, const trace_term *term,
                             const vcomplex *products)
{
    for (size_t group = 0; group < 2 * CHIRAL_PATTERNS; group++) {
        double complex coupling = term->couplings[group / 2];
        if (coupling == 0)
            continue;
        vcomplex factor = vc_all(group % 2 ? -coupling : coupling);
        const struct trace_entry *end = table->entries + table->starts[group + 1];
        for (const struct trace_entry *e = table->entries + table->starts[group]; e < end; e++)
            tensor[e->element] = vc_mul_add(tensor[e->element], products[e->product], factor);
    }
}

static inline void vertex_tensor(vcomplex *tensor, const current_state *state,
                                 const loop_centre *centre)
{
    vmomentum momenta[MAX_VERTEX_LEGS] = {0};
    vertex_momenta(momenta, state, centre->inputs, centre->count);
    memset(tensor, 0, centre->element_count * sizeof *tensor);
    for (size_t i = 0; i < centre->structure.count; i++) {
        const component_product *product = &centre->structure.products[i];
        size_t element = 0;
        for (size_t slot = 0; slot < centre->count; slot++)
            if (centre->inputs[slot]->spin > 1)
                element = 4 * element + product->components[slot];
        tensor[element] = vc_add(tensor[element], product_factor(product, momenta));
    }
}

static inline vreal squared_length(const vcomplex *values, size_t count, size_t stride)
{
    vreal sum = {0};
    for (size_t i = 0; i < count * stride; i += stride)
        sum += values[i].re * values[i].re + values[i].im * values[i].im;
    return sum;
}

static inline const vcomplex *waves_for(const current_state *state, const loop_centre *centre,
                                        size_t slot)
{
    const loop_current *input = centre->inputs[slot];
    return state->slots + input->first_slot + (centre->table ? 4 * input->choice_count : 0);
}

/* The square of the size that dimensional analysis gives a loop. Its computed tensor will not do:
 * that of an unstable point can be huge in directions that the currents do not see. */
static inline vreal natural_size(const current_state *state, const loop_centre *centre,
                                 vreal energy)
{
    vreal size = centre->strength * energy;
    for (size_t line = 3; line < centre->count; line++)
        size /= energy;
    vreal bound = size * size;
    for (size_t slot = 0; slot < centre->count; slot++) {
        size_t choices = centre->inputs[slot]->choice_count, stride = 1;
        if (centre->inputs[slot]->spin == 1)
            stride = 4;
        bound *= squared_length(waves_for(state, centre, slot), 4 * choices / stride, stride);
    }
    return bound;
}

/* One index after the other. Returns the number of results, which end up in buffers[0]. */
static inline size_t contract(vcomplex *buffers[2], const current_state *state,
                              const loop_centre *centre)
{
    size_t done = 1, rest = centre->element_count;
    for (size_t slot = 0; slot < centre->count; slot++) {
        const loop_current *input = centre->inputs[slot];
        size_t size = input->spin > 1 ? 4 : 1;
        rest /= size;
        vcomplex *from = buffers[0], *out = buffers[1];
        for (size_t outer = 0; outer < done; outer++) {
            const vcomplex *block = from + outer * size * rest,
                           *wave = waves_for(state, centre, slot);
            for (size_t choice = 0; choice < input->choice_count; choice++, wave += 4)
                for (size_t i = 0; i < rest; i++) {
                    vcomplex sum = vc_mul(block[i], wave[0]);
                    if (size == 4) {
                        sum = vc_mul_add(sum, block[rest + i], wave[1]);
                        sum = vc_add(sum, vc_mul_add(vc_mul(block[2 * rest + i], wave[2]),
                                                     block[3 * rest + i], wave[3]));
                    }
                    *out++ = sum;
                }
        }
        done *= input->choice_count;
        buffers[0] = buffers[1];
        buffers[1] = from;
    }
    return done;
}

#endif
