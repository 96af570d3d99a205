/* The UFO's colour objects as flows. An octet index stands for sqrt(2) T^a, which has norm 1. */
#include "amplitude/colour.h"

#include <math.h>
#include <stdlib.h>

/* The indices of one term: the particles first, then the summed ones. */
typedef struct {
    int labels[COLOUR_INDICES], dimensions[COLOUR_INDICES], uses[COLOUR_INDICES];
    int count;
} index_table;

/* The dimension that a factor demands at `position`: 0 for any, -1 if it is no colour object. */
static int demanded_dimension(const tensor_factor *factor, size_t position)
{
    size_t count = factor->index_count;
    switch (factor->kind) {
    case TENSOR_IDENTITY:
        return count == 2 ? 0 : -1;
    case TENSOR_T:
        return count < 2 ? -1 : position + 2 < count ? 8 : 3;
    case TENSOR_TRACE:
        return 8;
    case TENSOR_F:
    case TENSOR_D:
        return count == 3 ? 8 : -1;
    case TENSOR_EPSILON:
    case TENSOR_EPSILON_BAR:
        return count == 3 ? 3 : -1;
    case TENSOR_T6:
        return count != 2 && count != 3 ? -1 : position + 2 < count ? 8 : 6;
    case TENSOR_K6:
    case TENSOR_K6_BAR:
        return count != 3 ? -1 : position == 0 ? 6 : 3;
    default:
        return -1;
    }
}

static int find_label(const index_table *table, int label)
{
    for (int index = 0; index < table->count; index++)
        if (table->labels[index] == label)
            return index;
    return -1;
}

static bool register_factor(index_table *table, const tensor_factor *factor)
{
    for (size_t i = 0; i < factor->index_count; i++) {
        int label = factor->indices[i], index = find_label(table, label);
        int dimension = demanded_dimension(factor, i);
        if (index < 0 && label < 0 && table->count < COLOUR_INDICES - TENSOR_MAX_INDICES)
            table->labels[index = table->count++] = label;
        if (index < 0 || dimension < 0)
            return false;
        if (!table->dimensions[index])
            table->dimensions[index] = dimension;
        if (dimension && table->dimensions[index] != dimension)
            return false;
        table->uses[index]++;
    }
    return true;
}

/* An identity takes its representation from either index, perhaps through other identities. */
static bool settle_identities(index_table *table, const tensor_term *term)
{
    for (size_t step = 0; step < term->factor_count * term->factor_count; step++) {
        const tensor_factor *factor = &term->factors[step % term->factor_count];
        if (factor->kind != TENSOR_IDENTITY)
            continue;
        int *first = &table->dimensions[find_label(table, factor->indices[0])];
        int *second = &table->dimensions[find_label(table, factor->indices[1])];
        if (*first && *second && *first != *second)
            return false;
        *first = *second = *first | *second;
    }
    return true;
}

static bool read_indices(index_table *table, const tensor_term *term)
{
    for (size_t i = 0; i < term->factor_count; i++)
        if (!register_factor(table, &term->factors[i]))
            return false;
    if (!settle_identities(table, term))
        return false;
    for (int index = 0; index < table->count; index++) {
        int dimension = table->dimensions[index], uses = table->labels[index] < 0 ? 2 : 1;
        if (dimension == 0 || (dimension > 1 && table->uses[index] != uses))
            return false;
    }
    return true;
}

/* Generators in a row, from the port `start` to the port `end`; or in a ring, if start < 0. */
static colour_term generators(const int *octets, size_t count, int start, int end, double factor)
{
    colour_term term = {colour_monomial_empty(), factor};
    int last = start < 0 ? 2 * octets[count - 1] : start;
    for (size_t i = 0; i < count; i++) {
        colour_tie(&term.monomial, last, 2 * octets[i] + 1);
        last = 2 * octets[i];
        term.coefficient *= M_SQRT1_2;
    }
    if (start >= 0)
        colour_tie(&term.monomial, last, end);
    return term;
}

/* Returns the number of terms. f = -2i (Tr abc - Tr cba) leaves out its i. */
static size_t flows_of_factor(colour_term terms[2], tensor_kind kind, const int *at, size_t count)
{
    terms[0] = (colour_term){colour_monomial_empty(), 1};
    switch (kind) {
    case TENSOR_T:
    case TENSOR_T6:
        terms[0] = generators(at, count - 2, 2 * at[count - 2], 2 * at[count - 1],
                              kind == TENSOR_T6 && count == 3 ? 2 : 1);
        if (kind == TENSOR_T6)
            colour_tie(&terms[0].monomial, 2 * at[count - 2] + 1, 2 * at[count - 1] + 1);
        return 1;
    case TENSOR_TRACE:
        terms[0] = generators(at, count, -1, -1, 1);
        return 1;
    case TENSOR_F:
    case TENSOR_D:
        terms[0] = generators(at, 3, -1, -1, kind == TENSOR_F ? -2 : 2);
        terms[1] = generators((int[]){at[2], at[1], at[0]}, 3, -1, -1, 2);
        return 2;
    case TENSOR_K6:
    case TENSOR_K6_BAR:
        colour_tie(&terms[0].monomial, 2 * at[0], 2 * at[1]);
        colour_tie(&terms[0].monomial, 2 * at[0] + 1, 2 * at[2]);
        return 1;
    default:
        for (int i = 0; i < 3; i++)
            colour_tie(&terms[0].monomial, COLOUR_ENDS + i, 2 * at[i]);
        return 1;
    }
}

static colour_tensor tensor_of_factor(colour_algebra *algebra, const index_table *table,
                                      const tensor_factor *factor)
{
    size_t count = factor->index_count;
    int at[TENSOR_MAX_INDICES] = {0};
    colour_tensor result = {0}, closure = colour_identity(algebra, 1, 0, 0);
    if (count == 0) /* the trace of the unit matrix */
        return colour_product(algebra, (colour_tensor[]){colour_identity(algebra, 3, 0, 1)},
                              (colour_tensor[]){colour_identity(algebra, 3, 0, 1)});
    for (size_t i = 0; i < count; i++) {
        int index = find_label(table, factor->indices[i]), dimension = table->dimensions[index];
        at[i] = index;
        if (result.dimensions[index]) { /* summed within the factor: close it through a spare */
            at[i] = COLOUR_INDICES - 1 - (int)i;
            colour_tensor link = colour_identity(algebra, dimension, index, at[i]);
            closure = colour_product(algebra, &closure, &link);
        }
        result.dimensions[at[i]] = (uint8_t)(dimension > 1 ? dimension : 0);
    }
    colour_term terms[2];
    if (factor->kind == TENSOR_IDENTITY) {
        result = colour_identity(algebra, result.dimensions[at[0]], at[0], at[1]);
    } else {
        result.count = flows_of_factor(terms, factor->kind, at, count);
        result.terms = terms;
    }
    return colour_product(algebra, &result, &closure);
}

int colour_of_term(colour_tensor *out, double complex *phase, colour_algebra *algebra,
                   const tensor_term *term, const int *colours, size_t particle_count,
                   rs_error *err)
{
    if (particle_count > COLOUR_INDICES / 2)
        return rs_fail(err, RS_EINPUT, "a colour structure has more than %d particles",
                       COLOUR_INDICES / 2);
    index_table table = {.count = (int)particle_count};
    for (int index = 0; index < table.count; index++) {
        table.labels[index] = index + 1;
        table.dimensions[index] = abs(colours[index]);
    }
    if (!read_indices(&table, term))
        return rs_fail(err, RS_EINPUT,
                       "its colour structure does not fit the colours of its particles");
    *out = colour_identity(algebra, 1, 0, 0);
    *phase = term->coefficient;
    for (size_t i = 0; i < term->factor_count; i++) {
        colour_tensor factor = tensor_of_factor(algebra, &table, &term->factors[i]);
        *out = colour_product(algebra, out, &factor);
        if (term->factors[i].kind == TENSOR_F)
            *phase *= I;
    }
    return 0;
}
