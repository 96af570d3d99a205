#include "amplitude/loop/components.h"

#include <stdlib.h>

#include "amplitude/lorentz.h"

enum {
    MAX_INDICES = 10
};

/* The distinct indices of one term, and the values that they have at the moment. */
typedef struct {
    size_t count;
    int labels[MAX_INDICES], values[MAX_INDICES];
    bool is_lorentz[MAX_INDICES];
} index_values;

/* How many of a factor's indices are Lorentz indices, which come first; -1 if it is not covered. */
static int lorentz_index_count(tensor_kind kind)
{
    switch (kind) {
    case TENSOR_IDENTITY:
    case TENSOR_GAMMA5:
    case TENSOR_PROJ_MINUS:
    case TENSOR_PROJ_PLUS:
        return 0;
    case TENSOR_MOMENTUM:
    case TENSOR_GAMMA:
        return 1;
    case TENSOR_METRIC:
    case TENSOR_SIGMA:
        return 2;
    case TENSOR_EPSILON:
        return 4;
    default:
        return -1;
    }
}

static size_t summed_index_count(const tensor_factor *factor)
{
    return factor->kind == TENSOR_MOMENTUM ? 1 : factor->index_count;
}

static size_t place_of(const index_values *indices, int label)
{
    size_t place = 0;
    while (place < indices->count && indices->labels[place] != label)
        place++;
    return place;
}

static bool list_indices(index_values *indices, const tensor_term *term)
{
    size_t momenta = 0;
    for (const tensor_factor *f = term->factors; f < term->factors + term->factor_count; f++) {
        int lorentz = lorentz_index_count(f->kind);
        if (lorentz < 0 || (f->kind == TENSOR_MOMENTUM && ++momenta > MAX_MOMENTUM_FACTORS))
            return false;
        for (size_t i = 0; i < summed_index_count(f); i++) {
            size_t place = place_of(indices, f->indices[i]);
            if (place == MAX_INDICES || f->indices[i] > MAX_VERTEX_LEGS)
                return false;
            indices->count += place == indices->count;
            indices->labels[place] = f->indices[i];
            indices->is_lorentz[place] = (int)i < lorentz;
        }
    }
    return true;
}

static component_product product_at(const tensor_term *term, const index_values *indices)
{
    component_product product = {.coefficient = term->coefficient};
    for (size_t i = 0; i < term->factor_count && product.coefficient != 0; i++) {
        const tensor_factor *factor = &term->factors[i];
        int at[TENSOR_MAX_INDICES] = {0};
        for (size_t k = 0; k < summed_index_count(factor); k++)
            at[k] = indices->values[place_of(indices, factor->indices[k])];
        product.coefficient *= lorentz_factor_value(factor->kind, at);
        if (factor->kind == TENSOR_MOMENTUM) {
            product.momenta[product.momentum_count].slot = (uint8_t)(factor->indices[1] - 1);
            product.momenta[product.momentum_count++].component = (uint8_t)at[0];
        }
    }
    for (size_t i = 0; i < indices->count; i++) {
        if (indices->is_lorentz[i] && indices->values[i] > 0)
            product.coefficient = -product.coefficient;
        if (indices->labels[i] > 0)
            product.components[indices->labels[i] - 1] = (uint8_t)indices->values[i];
    }
    return product;
}

int components_of_tensor(component_sum *out, const tensor_sum *structure, arena *memory,
                         rs_error *err)
{
    RS_ARRAY(component_product) products = {0};
    for (size_t t = 0; t < structure->term_count; t++) {
        index_values indices = {0};
        if (!list_indices(&indices, &structure->terms[t])) {
            free(products.items);
            return rs_fail(err, RS_EINPUT, "its Lorentz structure is not covered beside a loop");
        }
        for (unsigned digits = 0; digits < 1U << 2 * indices.count; digits++) {
            for (size_t i = 0; i < indices.count; i++)
                indices.values[i] = (int)(digits >> 2 * i & 3);
            component_product product = product_at(&structure->terms[t], &indices);
            if (product.coefficient != 0)
                RS_PUSH(products, product);
        }
    }
    *out = (component_sum){products.count, NULL};
    if (products.count)
        out->products = arena_copy(memory, products.items, products.count, sizeof *products.items);
    free(products.items);
    return 0;
}

int components_of_term(component_sum *out, const model *m, const model_vertex *vertex,
                       const model_term *term, arena *memory, rs_error *err)
{
    if (vertex->particle_count > MAX_VERTEX_LEGS)
        return rs_fail(err, RS_EINPUT, "it has more than %d particles", MAX_VERTEX_LEGS);
    tensor_sum structure;
    int rc = model_expand(&structure, m, term->lorentz, memory, err);
    return rc < 0 ? rc : components_of_tensor(out, &structure, memory, err);
}

static bool read_colour(double complex *factor, const model *m, const model_term *term,
                        int boson_colour, arena *memory)
{
    tensor_sum colour;
    rs_error ignored;
    if (model_expand(&colour, m, term->colour, memory, &ignored) < 0 || colour.term_count != 1)
        return false;
    const tensor_term *only = &colour.terms[0];
    *factor = only->coefficient;
    if (only->factor_count != 1)
        return only->factor_count == 0 && boson_colour == 1;
    return only->factors[0].kind == (boson_colour == 8 ? TENSOR_T : TENSOR_IDENTITY);
}

/* `dense` is [boson's component][row][column]. */
static bool read_chiral_couplings(double complex chiral[2], double complex dense[4][4][4],
                                  bool is_vector)
{
    for (int side = 0; side < 2; side++)
        chiral[side] = dense[0][2 * (side ^ is_vector)][2 * side];
    for (int entry = 0; entry < 64; entry++) {
        int mu = entry / 16, row = entry / 4 % 4, column = entry % 4;
        double complex gamma = lorentz_factor_value(TENSOR_GAMMA, (int[]){mu, row, column});
        double complex matrix = is_vector ? (mu ? -gamma : gamma) : mu == 0 && row == column;
        if (cabs(dense[mu][row][column] - matrix * chiral[column / 2]) > 1e-12)
            return false;
    }
    return true;
}

bool fermion_vertex_read(fermion_vertex *out, const model *m, const model_vertex *vertex,
                         const model_term *term, arena *memory)
{
    int column = -1, row = -1, boson = -1;
    for (int slot = 0; slot < (int)vertex->particle_count; slot++) {
        const model_particle *p = &m->particles[vertex->particles[slot]];
        if (p->spin == 2 && p->anti != vertex->particles[slot])
            *(p->pdg < 0 ? &column : &row) = slot;
        else if (p->spin == 1 || p->spin == 3)
            boson = slot;
    }
    component_sum sum;
    rs_error ignored;
    const model_coupling *coupling = &m->couplings[term->coupling];
    if (vertex->particle_count != 3 || column < 0 || row < column || boson < 0 ||
        coupling->refusal || components_of_term(&sum, m, vertex, term, memory, &ignored) < 0)
        return false;

    double complex dense[4][4][4] = {{{0}}}, colour;
    for (const component_product *p = sum.products; p < sum.products + sum.count; p++) {
        if (p->momentum_count > 0)
            return false;
        dense[p->components[boson]][p->components[row]][p->components[column]] += p->coefficient;
    }
    *out = (fermion_vertex){.arriving = m->particles[vertex->particles[column]].anti,
                            .leaving = vertex->particles[row],
                            .boson = vertex->particles[boson],
                            .coupling = coupling};
    const model_particle *emitted = &m->particles[out->boson];
    if (!read_colour(&colour, m, term, emitted->colour, memory) ||
        !read_chiral_couplings(out->chiral, dense, emitted->spin == 3))
        return false;
    out->chiral[0] *= colour * coupling->value;
    out->chiral[1] *= colour * coupling->value;
    return true;
}
