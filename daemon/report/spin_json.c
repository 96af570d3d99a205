#include "report/spin_json.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

enum {
    JACKKNIFE_BLOCKS = 64
};

static json_t *number(double value)
{
    /* What is this small is the rounding of an exact zero, and would only clutter the line. */
    return isfinite(value) ? json_real(fabs(value) < 1e-14 ? 0 : value) : json_null();
}

static json_t *numbers(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, number(values[i]));
    return array;
}

static json_t *named_matrix(spin_basis basis, const matrix3 *matrix)
{
    matrix3 named = spin_named_matrix(basis, matrix);
    return json_pack("[ooo]", numbers(named.at[0], 3), numbers(named.at[1], 3),
                     numbers(named.at[2], 3));
}

static json_t *matrix_part(const spin_state *state, bool imaginary)
{
    json_t *rows = json_array();
    for (size_t a = 0; a < state->size; a++) {
        json_t *row = json_array();
        for (size_t b = 0; b < state->size; b++) {
            double complex entry = state->rho[a * state->size + b];
            json_array_append_new(row, number(imaginary ? cimag(entry) : creal(entry)));
        }
        json_array_append_new(rows, row);
    }
    return rows;
}

static bool are_qubits(const spin_state *state, size_t first, size_t second)
{
    return state->dimensions[first] == 2 && state->dimensions[second] == 2;
}

spin_markers spin_markers_of(const spin_state *state, const spin_view *view)
{
    spin_markers markers = {0};
    size_t index = 0;
    for (size_t i = 0; i < state->count; i++)
        for (size_t j = i + 1; j < state->count; j++, index++) {
            if (!are_qubits(state, i, j))
                continue;
            double complex storage[16];
            spin_state pair = spin_reduce(state, (size_t[]){i, j}, 2, storage);
            matrix3 correlation = spin_correlation(&pair);
            markers.of_pair[index] = spin_marker(&correlation, &view->triads[i], &view->triads[j]);
        }
    return markers;
}

static json_t *describe_particle(const spin_state *state, size_t particle, spin_basis basis)
{
    double complex storage[SPIN_MAX_PAIR];
    spin_state single = spin_reduce(state, &particle, 1, storage);
    double populations[MAX_SPIN_STATES], polarisation[3], named[3];
    for (size_t a = 0; a < single.size; a++)
        populations[a] = creal(storage[a * single.size + a]);
    spin_polarisation(&single, polarisation);
    spin_named_vector(basis, polarisation, named);

    json_t *result = json_pack("{so so}", "populations", numbers(populations, single.size),
                               "polarisation", numbers(named, 3));
    if (single.size > 2) {
        matrix3 alignment = spin_alignment(&single);
        json_object_set_new(result, "alignment", named_matrix(basis, &alignment));
    }
    if (state->count > 2)
        json_object_set_new(result, "negativity", number(spin_negativity(state, particle)));
    return result;
}

static json_t *describe_pair(const spin_state *state, size_t first, size_t second, double marker,
                             spin_basis basis)
{
    double complex storage[SPIN_MAX_PAIR * SPIN_MAX_PAIR];
    spin_state pair = spin_reduce(state, (size_t[]){first, second}, 2, storage);
    matrix3 correlation = spin_correlation(&pair);
    json_t *result = json_pack("{s[ii] so so}", "of", (int)first, (int)second, "correlation",
                               named_matrix(basis, &correlation), "negativity",
                               number(spin_negativity(&pair, 1)));
    if (are_qubits(state, first, second)) {
        json_object_set_new(result, "concurrence", number(spin_concurrence(&pair)));
        json_object_set_new(result, "D", number(marker));
        json_object_set_new(result, "chsh", number(spin_chsh(&correlation)));
    }
    return result;
}

json_t *spin_describe(const spin_state *state, const spin_markers *markers, spin_basis basis)
{
    json_t *spins = json_array(), *pairs = json_array();
    for (size_t i = 0; i < state->count; i++) {
        json_array_append_new(spins, describe_particle(state, i, basis));
        for (size_t j = i + 1; j < state->count; j++) {
            double marker = markers->of_pair[json_array_size(pairs)];
            json_array_append_new(pairs, describe_pair(state, i, j, marker, basis));
        }
    }
    return json_pack("{s{so so} so so so so}", "rho", "re", matrix_part(state, false), "im",
                     matrix_part(state, true), "purity", number(spin_purity(state)), "entropy",
                     number(spin_entropy(state)), "spins", spins, "pairs", pairs);
}

typedef struct {
    uint64_t events;
    double weight;
    spin_markers markers;
    double complex *rho;
} weighted_sum;

struct spin_average {
    spin_state shape;
    weighted_sum blocks[JACKKNIFE_BLOCKS];
};

size_t spin_average_bytes(size_t size)
{
    return sizeof(spin_average) + JACKKNIFE_BLOCKS * size * size * sizeof(double complex);
}

spin_average *spin_average_create(const spin_state *shape)
{
    spin_average *average = rs_alloc(1, sizeof *average);
    size_t entries = shape->size * shape->size;
    average->shape = *shape;
    average->shape.rho = rs_alloc(JACKKNIFE_BLOCKS * entries, sizeof(double complex));
    for (size_t b = 0; b < JACKKNIFE_BLOCKS; b++)
        average->blocks[b].rho = average->shape.rho + b * entries;
    return average;
}

static void add_scaled(weighted_sum *sum, const spin_state *shape, double factor,
                       const double complex *rho, const spin_markers *markers)
{
    for (size_t i = 0; i < shape->size * shape->size; i++)
        sum->rho[i] += factor * rho[i];
    for (size_t i = 0; i < shape->count * (shape->count - 1) / 2; i++)
        sum->markers.of_pair[i] += factor * markers->of_pair[i];
}

void spin_average_add(spin_average *average, uint64_t event, double weight,
                      const double complex *rho, const spin_markers *markers)
{
    weighted_sum *block = &average->blocks[event % JACKKNIFE_BLOCKS];
    block->events++;
    block->weight += weight;
    add_scaled(block, &average->shape, weight, rho, markers);
}

/* The mean of all blocks but `left_out`, which may be NULL. */
static json_t *describe_mean(const spin_average *average, const weighted_sum *total,
                             const weighted_sum *left_out, spin_basis basis)
{
    spin_state mean = average->shape;
    mean.rho = rs_alloc(mean.size * mean.size, sizeof *mean.rho);
    weighted_sum sum = {.rho = mean.rho};
    double weight = total->weight - (left_out ? left_out->weight : 0);
    double factor = weight != 0 ? 1 / weight : NAN;
    add_scaled(&sum, &mean, factor, total->rho, &total->markers);
    if (left_out)
        add_scaled(&sum, &mean, -factor, left_out->rho, &left_out->markers);
    json_t *result = spin_describe(&mean, &sum.markers, basis);
    free(mean.rho);
    return result;
}

/* A copy of `tree` with zero for each real number. */
static json_t *zeroed(json_t *tree)
{
    if (json_is_real(tree))
        return json_real(0);
    if (json_is_array(tree)) {
        json_t *copy = json_array();
        for (size_t i = 0; i < json_array_size(tree); i++)
            json_array_append_new(copy, zeroed(json_array_get(tree, i)));
        return copy;
    }
    if (json_is_object(tree)) {
        json_t *copy = json_object();
        for (void *at = json_object_iter(tree); at; at = json_object_iter_next(tree, at))
            json_object_set_new(copy, json_object_iter_key(at), zeroed(json_object_iter_value(at)));
        return copy;
    }
    return json_incref(tree);
}

/* Adds `factor` (replica - mean)^2 in quadrature to each number in `error`. Returns false if
 * `error` is itself a number whose replica is undefined; those further down become null. */
static bool add_deviation(json_t *error, json_t *mean, json_t *replica, double factor)
{
    if (json_is_real(error)) {
        double deviation = json_real_value(replica) - json_real_value(mean);
        return json_is_real(replica) &&
               !json_real_set(error, hypot(json_real_value(error), sqrt(factor) * deviation));
    }
    for (size_t i = 0; i < json_array_size(error); i++)
        if (!add_deviation(json_array_get(error, i), json_array_get(mean, i),
                           json_array_get(replica, i), factor))
            json_array_set_new(error, i, json_null());
    for (void *at = json_object_iter(error); at; at = json_object_iter_next(error, at)) {
        const char *key = json_object_iter_key(at);
        if (!add_deviation(json_object_iter_value(at), json_object_get(mean, key),
                           json_object_get(replica, key), factor))
            json_object_iter_set_new(error, at, json_null());
    }
    return true;
}

json_t *spin_average_describe(const spin_average *average, spin_basis basis)
{
    const spin_state *shape = &average->shape;
    weighted_sum total = {.rho = rs_alloc(shape->size * shape->size, sizeof *total.rho)};
    double filled = 0;
    for (size_t b = 0; b < JACKKNIFE_BLOCKS; b++) {
        const weighted_sum *block = &average->blocks[b];
        total.events += block->events;
        total.weight += block->weight;
        add_scaled(&total, shape, 1, block->rho, &block->markers);
        filled += block->events > 0;
    }

    json_t *mean = describe_mean(average, &total, NULL, basis), *errors = zeroed(mean);
    for (size_t b = 0; b < JACKKNIFE_BLOCKS; b++) {
        if (!average->blocks[b].events)
            continue;
        json_t *replica = describe_mean(average, &total, &average->blocks[b], basis);
        add_deviation(errors, mean, replica, (filled - 1) / filled);
        json_decref(replica);
    }
    free(total.rho);

    json_t *result = json_pack("{sI so}", "events", (json_int_t)total.events, "weight",
                               isfinite(total.weight) ? json_real(total.weight) : json_null());
    json_object_update_new(result, mean);
    json_object_set_new(result, "errors", errors);
    return result;
}

void spin_average_free(spin_average *average)
{
    if (average)
        free(average->shape.rho);
    free(average);
}
