#include "amplitude/colour_basis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"

/* Coefficients are small rationals and roots, so anything this small is rounding. */
static const double negligible = 1e-10;

struct colour_vector {
    colour_tensor tensor;
    colour_combination monomials;
    /* A row of the echelon form, with 1 at `pivot`: over monomials, and over basis tensors. */
    size_t pivot;
    colour_combination reduced, recipe;
};

static colour_combination sparse(const double *dense, size_t length, double scale, arena *memory)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += fabs(dense[i]) > negligible;
    colour_share *shares = arena_alloc(memory, count, sizeof *shares), *next = shares;
    for (size_t i = 0; i < length; i++)
        if (fabs(dense[i]) > negligible)
            *next++ = (colour_share){(uint32_t)i, dense[i] * scale};
    return (colour_combination){count, shares};
}

static void add_multiple(double *dense, colour_combination row, double factor)
{
    for (size_t i = 0; i < row.count; i++)
        dense[row.shares[i].index] += factor * row.shares[i].weight;
}

const colour_tensor *colour_basis_tensor(const colour_basis *basis, size_t index)
{
    return &basis->vectors[index].tensor;
}

static bool spell_out(double *dense, colour_basis *basis, const colour_tensor *tensor,
                      arena *memory)
{
    memset(dense, 0, basis->monomial_count * sizeof *dense);
    for (const colour_term *term = tensor->terms; term < tensor->terms + tensor->count; term++) {
        size_t at = 0, size = sizeof term->monomial;
        while (at < basis->monomial_count &&
               memcmp(&basis->monomials[at], &term->monomial, size) != 0)
            at++;
        if (at == COLOUR_MAX_MONOMIALS)
            return false;
        if (at == basis->monomial_count) {
            basis->monomials =
                arena_grow(memory, basis->monomials, at, &basis->monomial_capacity, size);
            basis->monomials[basis->monomial_count++] = term->monomial;
            dense[at] = 0;
        }
        dense[at] += term->coefficient;
    }
    return true;
}

colour_combination colour_basis_express(colour_basis *basis, colour_algebra *algebra,
                                        const colour_tensor *tensor)
{
    arena *memory = algebra->memory;
    double rest[COLOUR_MAX_MONOMIALS], found[COLOUR_MAX_MONOMIALS + 1];
    if (!spell_out(rest, basis, tensor, memory)) {
        algebra->overflowed = true;
        return (colour_combination){0};
    }
    size_t length = basis->monomial_count, count = basis->count, pivot = 0;
    colour_combination monomials = sparse(rest, length, 1, memory);
    memset(found, 0, count * sizeof *found);
    for (size_t i = 0; i < count; i++) {
        double factor = rest[basis->vectors[i].pivot];
        if (fabs(factor) > negligible) {
            add_multiple(rest, basis->vectors[i].reduced, -factor);
            add_multiple(found, basis->vectors[i].recipe, factor);
        }
    }
    for (size_t i = 1; i < length; i++)
        if (fabs(rest[i]) > fabs(rest[pivot]))
            pivot = i;
    if (length == 0 || fabs(rest[pivot]) <= negligible)
        return sparse(found, count, 1, memory);

    found[count] = -1;
    basis->vectors =
        arena_grow(memory, basis->vectors, count, &basis->capacity, sizeof *basis->vectors);
    basis->vectors[basis->count++] = (struct colour_vector){
        *tensor, monomials, pivot, sparse(rest, length, 1 / rest[pivot], memory),
        sparse(found, count + 1, -1 / rest[pivot], memory)};
    colour_share itself = {(uint32_t)count, 1};
    return (colour_combination){1, arena_copy(memory, &itself, 1, sizeof itself)};
}

static double *gram_matrix(const colour_basis *basis)
{
    size_t count = basis->count, length = basis->monomial_count;
    const uint8_t *dimensions = basis->vectors[0].tensor.dimensions;
    double *overlaps = rs_alloc(length * length, sizeof *overlaps);
    for (size_t i = 0; i < length; i++)
        for (size_t j = 0; j <= i; j++)
            overlaps[i * length + j] = overlaps[j * length + i] =
                colour_overlap(dimensions, &basis->monomials[i], &basis->monomials[j]);

    double *gram = rs_alloc(count * count, sizeof *gram);
    for (size_t a = 0; a < count; a++) {
        double image[COLOUR_MAX_MONOMIALS];
        memset(image, 0, length * sizeof *image);
        colour_combination left = basis->vectors[a].monomials;
        for (size_t i = 0; i < left.count; i++)
            for (size_t j = 0; j < length; j++)
                image[j] += left.shares[i].weight * overlaps[left.shares[i].index * length + j];
        for (size_t b = 0; b < count; b++) {
            colour_combination right = basis->vectors[b].monomials;
            for (size_t j = 0; j < right.count; j++)
                gram[a * count + b] += right.shares[j].weight * image[right.shares[j].index];
        }
    }
    free(overlaps);
    return gram;
}

/* Cholesky with pivoting: with three colours, distinct flows need not be independent. */
size_t colour_basis_orthonormal(colour_combination **rows, const colour_basis *basis, arena *memory)
{
    size_t count = basis->count, rank = 0;
    *rows = arena_alloc(memory, count, sizeof **rows);
    if (count == 0)
        return 0;
    double *gram = gram_matrix(basis), row[COLOUR_MAX_MONOMIALS], largest = 1;
    for (; rank < count; rank++) {
        size_t pivot = 0;
        for (size_t i = 1; i < count; i++)
            if (gram[i * count + i] > gram[pivot * count + pivot])
                pivot = i;
        double norm = gram[pivot * count + pivot];
        largest = fmax(largest, norm);
        if (norm <= negligible * largest)
            break;
        for (size_t i = 0; i < count; i++)
            row[i] = gram[pivot * count + i] / norm;
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count && row[i] != 0; j++)
                gram[i * count + j] -= norm * row[i] * row[j];
        (*rows)[rank] = sparse(row, count, sqrt(norm), memory);
    }
    free(gram);
    return rank;
}

static colour_flow flow_of(const colour_monomial *monomial, const model *m, const subprocess *sub)
{
    colour_flow flow = {0};
    int8_t tags[COLOUR_PORTS] = {0}, last_tag = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        int colour = m->particles[sub->particles[leg]].colour;
        for (size_t end = 0; end < 2; end++) {
            size_t port = 2 * leg + end;
            if (monomial->mate[port] == COLOUR_NO_MATE)
                continue;
            if (!tags[port])
                tags[port] = tags[monomial->mate[port]] = ++last_tag;
            bool crossed = colour == 8 ? leg < sub->incoming_count : colour < 0;
            flow.tags[leg][end ^ crossed] = (int8_t)(colour != 8 && end ? -tags[port] : tags[port]);
        }
    }
    return flow;
}

size_t colour_basis_flows(colour_flow **flows, colour_combination **rows, const colour_basis *basis,
                          const model *m, const subprocess *sub, arena *memory)
{
    size_t count = 0;
    *flows = arena_alloc(memory, basis->monomial_count, sizeof **flows);
    *rows = arena_alloc(memory, basis->monomial_count, sizeof **rows);
    /* Suppressed flows serve only if there is no other. */
    for (int suppressed = 0; suppressed < 2 && count == 0 && basis->count > 0; suppressed++) {
        for (size_t i = 0; i < basis->monomial_count; i++) {
            const colour_monomial *monomial = &basis->monomials[i];
            double norm = colour_overlap(basis->vectors[0].tensor.dimensions, monomial, monomial);
            if (monomial->suppressed != suppressed || norm <= negligible)
                continue;
            double row[COLOUR_MAX_MONOMIALS];
            for (size_t n = 0; n < basis->count; n++) {
                colour_combination spelling = basis->vectors[n].monomials;
                row[n] = 0;
                for (size_t k = 0; k < spelling.count; k++)
                    row[n] += spelling.shares[k].index == i ? spelling.shares[k].weight : 0;
            }
            (*rows)[count] = sparse(row, basis->count, sqrt(norm), memory);
            (*flows)[count++] = flow_of(monomial, m, sub);
        }
    }
    return count;
}
