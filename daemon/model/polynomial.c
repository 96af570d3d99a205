#include "model/polynomial.h"

#include <stdbool.h>

#include "base/interrupt.h"
#include "model/bounds.h"

tensor_sum polynomial_constant(polynomial_work *work, double complex value)
{
    tensor_term term = {.coefficient = value};
    return (tensor_sum){1, arena_copy(work->memory, &term, 1, sizeof term)};
}

static int closed_pairs(const tensor_factor *factors, size_t count)
{
    int lowest = 0;
    for (size_t f = 0; f < count; f++)
        for (size_t i = 0; i < factors[f].index_count; i++)
            if (factors[f].indices[i] < lowest && factors[f].indices[i] > OPEN_INDEX)
                lowest = factors[f].indices[i];
    return -lowest;
}

static int *next_occurrence(tensor_factor *factors, size_t count, size_t f, size_t i)
{
    int index = factors[f].indices[i];
    for (i++; f < count; f++, i = 0)
        for (; i < factors[f].index_count; i++)
            if (factors[f].indices[i] == index)
                return &factors[f].indices[i];
    return NULL;
}

static void close_pairs(tensor_factor *factors, size_t count)
{
    int pairs = closed_pairs(factors, count);
    for (size_t f = 0; f < count; f++) {
        for (size_t i = 0; i < factors[f].index_count; i++) {
            int *partner =
                factors[f].indices[i] <= OPEN_INDEX ? next_occurrence(factors, count, f, i) : NULL;
            if (partner)
                factors[f].indices[i] = *partner = -++pairs;
        }
    }
}

tensor_sum polynomial_of(polynomial_work *work, const tensor_factor *factors, size_t count)
{
    tensor_factor *copy = arena_copy(work->memory, factors, count, sizeof *factors);
    close_pairs(copy, count);
    tensor_term term = {1, count, copy};
    return (tensor_sum){1, arena_copy(work->memory, &term, 1, sizeof term)};
}

static tensor_term multiply_terms(const tensor_term *a, const tensor_term *b, arena *memory)
{
    tensor_term product = a->factor_count ? *a : *b;
    product.coefficient = a->coefficient * b->coefficient;
    if (!a->factor_count || !b->factor_count)
        return product;
    product.factor_count = a->factor_count + b->factor_count;
    tensor_factor *factors = arena_alloc(memory, product.factor_count, sizeof *factors);
    int shift = closed_pairs(a->factors, a->factor_count);
    for (size_t f = 0; f < a->factor_count; f++)
        factors[f] = a->factors[f];
    for (size_t f = 0; f < b->factor_count; f++) {
        tensor_factor *factor = &factors[a->factor_count + f];
        *factor = b->factors[f];
        for (size_t i = 0; i < factor->index_count; i++)
            if (factor->indices[i] < 0 && factor->indices[i] > OPEN_INDEX)
                factor->indices[i] -= shift;
    }
    close_pairs(factors, product.factor_count);
    product.factors = factors;
    return product;
}

static int afford(polynomial_work *work, size_t terms)
{
    work->terms_made += terms;
    if (terms <= MODEL_MAX_TERMS && work->terms_made <= 20 * (size_t)MODEL_MAX_TERMS &&
        work->memory->bytes <= MODEL_MAX_BYTES)
        return interrupt_check(work->err);
    return rs_fail(work->err, RS_EINPUT, "it multiplies out past the limit of %d terms",
                   MODEL_MAX_TERMS);
}

int polynomial_multiply(tensor_sum *product, polynomial_work *work, tensor_sum factor)
{
    size_t count = product->term_count * factor.term_count;
    if (afford(work, count))
        return RS_EINPUT;
    tensor_term *terms = arena_alloc(work->memory, count, sizeof *terms);
    for (size_t i = 0; i < count; i++) {
        const tensor_term *a = &product->terms[i / factor.term_count];
        const tensor_term *b = &factor.terms[i % factor.term_count];
        if (a->factor_count + b->factor_count > MODEL_MAX_FACTORS)
            return rs_fail(work->err, RS_EINPUT, "a product past the limit of %d tensors",
                           MODEL_MAX_FACTORS);
        terms[i] = multiply_terms(a, b, work->memory);
    }
    *product = (tensor_sum){count, terms};
    return 0;
}

int polynomial_add(tensor_sum *out, polynomial_work *work, const tensor_sum *parts, size_t count)
{
    size_t total = 0;
    for (size_t p = 0; p < count; p++)
        total += parts[p].term_count;
    if (afford(work, total))
        return RS_EINPUT;
    tensor_term *terms = arena_alloc(work->memory, total, sizeof *terms);
    *out = (tensor_sum){total, terms};
    for (size_t p = 0; p < count; p++)
        for (size_t t = 0; t < parts[p].term_count; t++)
            *terms++ = parts[p].terms[t];
    return 0;
}

static bool has_open_index(const tensor_term *term)
{
    for (size_t f = 0; f < term->factor_count; f++)
        for (size_t i = 0; i < term->factors[f].index_count; i++)
            if (term->factors[f].indices[i] <= OPEN_INDEX)
                return true;
    return false;
}

int polynomial_finish(tensor_sum *out, tensor_sum sum, arena *memory, rs_error *err)
{
    tensor_term *terms = arena_alloc(memory, sum.term_count, sizeof *terms);
    size_t count = 0;
    for (size_t t = 0; t < sum.term_count; t++) {
        tensor_term term = sum.terms[t];
        if (has_open_index(&term))
            return rs_fail(err, RS_EINPUT, "a summed index that does not come in a pair");
        if (term.coefficient == 0)
            continue;
        term.factors = arena_copy(memory, term.factors, term.factor_count, sizeof *term.factors);
        terms[count++] = term;
    }
    *out = (tensor_sum){count, terms};
    return 0;
}
