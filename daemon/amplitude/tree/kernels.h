/* The arithmetic of vertices and propagators, for program.simd.c alone. See program.h for how an
 * operation walks its operands, and lorentz.h for the shapes. */
#ifndef AMPLITUDE_TREE_KERNELS_H
#define AMPLITUDE_TREE_KERNELS_H

#include "amplitude/tree/program.h"
#include "amplitude/vcomplex.h"

#define UNROLLED _Pragma("GCC unroll 4")

/* Runs `block` over the blocks of operand n, each of `size` slots. */
#define EACH_BLOCK(block, n, size)                                                       \
    for (const vcomplex *(block) = slots + step->operands[n].at,                         \
                        *block##_end = (block) + (size_t)(size)*step->operands[n].count; \
         (block) < block##_end; (block) += (size))

KERNEL_INLINE const vmomentum *momentum_of(const tree_op *step, const vcomplex *slots,
                                           size_t operand)
{
    return (const vmomentum *)(slots + step->operands[operand].momentum);
}

KERNEL_INLINE vcomplex factor_of(const tree_op *step, const vcomplex *slots, size_t index)
{
    return vc_mul(vc_all(step->factors[index]), slots[step->scale]);
}

/* out += matrix x */
KERNEL_INLINE void apply_matrix(vcomplex *out, const vcomplex matrix[4], const vcomplex *x)
{
    vcomplex upper = x[0], lower = x[1];
    out[0] = vc_mul_add(vc_mul_add(out[0], matrix[0], upper), matrix[1], lower);
    out[1] = vc_mul_add(vc_mul_add(out[1], matrix[2], upper), matrix[3], lower);
}

/* The 2 x 2 block of factor times v-slash that acts on one chirality. */
KERNEL_INLINE void slash(vcomplex matrix[4], const vcomplex *v, vcomplex factor, bool left)
{
    vcomplex off_diagonal = left ? factor : vc_negate(factor), turned = vc_times_i(v[2]);
    matrix[left ? 0 : 3] = vc_mul(factor, vc_add(v[0], v[3]));
    matrix[left ? 3 : 0] = vc_mul(factor, vc_sub(v[0], v[3]));
    matrix[1] = vc_mul(off_diagonal, vc_sub(v[1], turned));
    matrix[2] = vc_mul(off_diagonal, vc_add(v[1], turned));
}

KERNEL_INLINE void run_slash(const tree_op *step, vcomplex *slots, bool left)
{
    vcomplex factor = factor_of(step, slots, 0), matrix[4], *out = slots + step->out;
    const uint32_t *target = step->targets;
    EACH_BLOCK(vector, 0, 4)
    {
        slash(matrix, vector, factor, left);
        EACH_BLOCK(spinor, 1, 2)
        apply_matrix(out + 2 * (size_t)*target++, matrix, spinor);
    }
}

KERNEL_INLINE void run_momentum_slash(const tree_op *step, vcomplex *slots, bool left)
{
    vcomplex vector[4], matrix[4], *out = slots + step->out;
    UNROLLED
    for (int mu = 0; mu < 4; mu++)
        vector[mu] = (vcomplex){momentum_of(step, slots, 0)->at[mu], (vreal){0}};
    slash(matrix, vector, factor_of(step, slots, 0), left);
    const uint32_t *target = step->targets;
    EACH_BLOCK(spinor, 0, 2)
    apply_matrix(out + 2 * (size_t)*target++, matrix, spinor);
}

static void run_current(const tree_op *step, vcomplex *slots)
{
    vcomplex factor = factor_of(step, slots, 0), *base = slots + step->out;
    const uint32_t *target = step->targets;
    EACH_BLOCK(right, 0, 2)
    {
        vcomplex a0 = vc_mul(factor, right[0]), a1 = vc_mul(factor, right[1]);
        EACH_BLOCK(left, 1, 2)
        {
            vcomplex p00 = vc_mul(a0, left[0]), p01 = vc_mul(a0, left[1]);
            vcomplex p10 = vc_mul(a1, left[0]), p11 = vc_mul(a1, left[1]);
            vcomplex *out = base + 4 * (size_t)*target++;
            out[0] = vc_add(out[0], vc_sub(p01, p10));
            out[1] = vc_add(out[1], vc_sub(p11, p00));
            out[2] = vc_sub(out[2], vc_times_i(vc_add(p11, p00)));
            out[3] = vc_add(out[3], vc_add(p10, p01));
        }
    }
}

static void run_three_vector(const tree_op *step, vcomplex *slots)
{
    const vmomentum *p = momentum_of(step, slots, 0), *q = momentum_of(step, slots, 1);
    vmomentum difference, with_a, with_b;
    UNROLLED
    for (int mu = 0; mu < 4; mu++) {
        difference.at[mu] = p->at[mu] - q->at[mu];
        with_a.at[mu] = p->at[mu] + 2 * q->at[mu];
        with_b.at[mu] = 2 * p->at[mu] + q->at[mu];
    }
    vcomplex factor = factor_of(step, slots, 0), a[4], *base = slots + step->out;
    const uint32_t *target = step->targets;
    EACH_BLOCK(bare, 0, 4)
    {
        UNROLLED
        for (int mu = 0; mu < 4; mu++)
            a[mu] = vc_mul(factor, bare[mu]);
        vcomplex a_along = vc_along(a, &with_a);
        EACH_BLOCK(b, 1, 4)
        {
            vcomplex ab = vc_minkowski(a, b), b_along = vc_along(b, &with_b);
            vcomplex *out = base + 4 * (size_t)*target++;
            UNROLLED
            for (int mu = 0; mu < 4; mu++) {
                vcomplex sum = vc_scale_add(out[mu], ab, difference.at[mu]);
                out[mu] = vc_mul_sub(vc_mul_add(sum, a_along, b[mu]), b_along, a[mu]);
            }
        }
    }
}

static void run_four_vector(const tree_op *step, vcomplex *slots)
{
    vcomplex of_a = factor_of(step, slots, 0), of_b = factor_of(step, slots, 1);
    vcomplex of_c = factor_of(step, slots, 2), *base = slots + step->out;
    const uint32_t *target = step->targets;
    EACH_BLOCK(a, 0, 4)
    {
        EACH_BLOCK(b, 1, 4)
        {
            vcomplex ab = vc_mul(of_c, vc_minkowski(a, b));
            EACH_BLOCK(c, 2, 4)
            {
                vcomplex bc = vc_mul(of_a, vc_minkowski(b, c));
                vcomplex ac = vc_mul(of_b, vc_minkowski(a, c));
                vcomplex *out = base + 4 * (size_t)*target++;
                UNROLLED
                for (int mu = 0; mu < 4; mu++)
                    out[mu] = vc_mul_add(vc_mul_add(vc_mul_add(out[mu], ab, c[mu]), bc, a[mu]), ac,
                                         b[mu]);
            }
        }
    }
}

static void run_copy(const tree_op *step, vcomplex *slots)
{
    vcomplex factor = factor_of(step, slots, 0), *base = slots + step->out;
    const uint32_t *target = step->targets;
    size_t size = step->size;
    EACH_BLOCK(a, 0, size)
    {
        vcomplex *out = base + size * *target++;
        for (size_t i = 0; i < size; i++)
            out[i] = vc_mul_add(out[i], factor, a[i]);
    }
}

static void run_unitary(const tree_op *step, vcomplex *slots)
{
    vcomplex plain = factor_of(step, slots, 0), longitudinal = factor_of(step, slots, 1);
    vmomentum p = *momentum_of(step, slots, 0);
    const uint32_t *target = step->targets;
    EACH_BLOCK(a, 0, 4)
    {
        vcomplex along = vc_mul(longitudinal, vc_along(a, &p));
        vcomplex *out = slots + step->out + 4 * (size_t)*target++;
        UNROLLED
        for (int mu = 0; mu < 4; mu++)
            out[mu] = vc_scale_add(vc_mul_add(out[mu], plain, a[mu]), along, p.at[mu]);
    }
}

/* One entry of a general structure: `factor` times a component of each operand from n on. Returns
 * the first target that it did not use. */
static const uint32_t *run_entry(const tree_op *step, vcomplex *slots, const lorentz_product *entry,
                                 size_t n, const vcomplex *so_far, const uint32_t *target)
{
    vcomplex factor = *so_far, *base = slots + step->out + entry->out;
    size_t size = step->size, in_a = entry->in[n], size_a = step->operands[n].size;
    if (n + 1 == step->operand_count) {
        EACH_BLOCK(a, n, size_a)
        {
            vcomplex *out = base + size * *target++;
            *out = vc_mul_add(*out, factor, a[in_a]);
        }
        return target;
    }
    size_t in_b = entry->in[n + 1], size_b = step->operands[n + 1].size;
    EACH_BLOCK(a, n, size_a)
    {
        vcomplex longer = vc_mul(factor, a[in_a]);
        if (n + 2 < step->operand_count) {
            vcomplex passed = longer;
            target = run_entry(step, slots, entry, n + 1, &passed, target);
            continue;
        }
        EACH_BLOCK(b, n + 1, size_b)
        {
            vcomplex *out = base + size * *target++;
            *out = vc_mul_add(*out, longer, b[in_b]);
        }
    }
    return target;
}

/* The polynomial in momenta of each entry is evaluated once for all helicities. */
static void run_general(const tree_op *step, vcomplex *slots)
{
    const lorentz_piece *piece = step->piece;
    vcomplex factor = factor_of(step, slots, 0), polynomial = vc_all(0);
    for (size_t i = 0; i < piece->product_count; i++) {
        const lorentz_product *product = &piece->products[i];
        vreal power = vreal_all(1);
        for (size_t k = 0; k < product->degree; k++)
            power *= momentum_of(step, slots, product->momenta[k] / 4)->at[product->momenta[k] % 4];
        polynomial = vc_scale_add(polynomial, vc_all(product->coefficient), power);
        if (product->ends_entry) {
            vcomplex coefficient = vc_mul(factor, polynomial);
            run_entry(step, slots, product, 0, &coefficient, step->targets);
            polynomial = vc_all(0);
        }
    }
}

/* The invariant product: the metric on vector indices, and x^T C y on spinors. The sign of C on
 * right-handed spinors is in the columns' weights. */
KERNEL_INLINE void close_blocks(const tree_op *step, vcomplex *slots, size_t size)
{
    bool is_spinor = size == 2 || size == 8;
    const uint32_t *target = step->targets;
    const colour_share *first = step->close.columns.shares;
    const colour_share *last = first + step->close.columns.count;
    size_t stride = step->close.stride;
    vcomplex dual[16], *base = slots + step->out;
    EACH_BLOCK(a, 0, size)
    {
        UNROLLED
        for (size_t i = 0; i < size; i++) {
            bool flips = is_spinor ? (i >= 2) != (i % 2 == 1) : (i >= 4) != (i % 4 > 0);
            dual[i] = flips ? vc_negate(a[i ^ is_spinor]) : a[i ^ is_spinor];
        }
        EACH_BLOCK(b, 1, size)
        {
            vcomplex sum = vc_mul(dual[0], b[0]), *row = base + stride * *target++;
            UNROLLED
            for (size_t i = 1; i < size; i++)
                sum = vc_mul_add(sum, dual[i], b[i]);
            for (const colour_share *column = first; column < last; column++)
                row[column->index] =
                    vc_scale_add(row[column->index], sum, vreal_all(column->weight));
        }
    }
}

static void run_close(const tree_op *step, vcomplex *slots)
{
    size_t size = step->operands[0].size;
    if (size == 2)
        close_blocks(step, slots, 2);
    else if (size == 4)
        close_blocks(step, slots, 4);
    else
        close_blocks(step, slots, size);
}

#endif
