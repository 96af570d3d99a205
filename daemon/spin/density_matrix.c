#include "spin/density_matrix.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_sort_vector.h>
#include <stdlib.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "spin/spin_state.h"

/* Eigenvalues of a positive matrix come out this far below zero by rounding alone. */
#define ROUNDING 1e-9

typedef struct {
    double complex at[MAX_SPIN_STATES][MAX_SPIN_STATES];
} spin_operator;

double spin_normalise(spin_state *state)
{
    double trace = spin_trace(state->rho, state->size);
    if (trace == 0 || !isfinite(trace))
        return 0;
    for (size_t i = 0; i < state->size * state->size; i++)
        state->rho[i] /= trace;
    return trace;
}

/* Up to a sign, and from its largest component for stability. */
static rotation quaternion_of(const rotation_matrix *turn)
{
    vec4 x = turn->x, y = turn->y, z = turn->z;
    double products[4][4] = {{1 + x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x},
                             {y.z - z.y, 1 + x.x - y.y - z.z, y.x + x.y, z.x + x.z},
                             {z.x - x.z, y.x + x.y, 1 - x.x + y.y - z.z, z.y + y.z},
                             {x.y - y.x, z.x + x.z, z.y + y.z, 1 - x.x - y.y + z.z}};
    size_t best = 0;
    for (size_t i = 1; i < 4; i++)
        if (products[i][i] > products[best][best])
            best = i;
    const double *q = products[best];
    double norm = sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    return (rotation){q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm};
}

static spin_operator wigner_matrix(size_t dimension, const rotation_matrix *turn)
{
    rotation quaternion = quaternion_of(turn);
    spin_operator d = {0};
    for (size_t row = 0; row < dimension; row++) {
        double complex unit[MAX_SPIN_STATES] = {0};
        unit[row] = 1;
        rotation_of_decay(quaternion, dimension, unit, d.at[row]);
    }
    return d;
}

/* Applies `op` to one index, of the given stride, of a tensor with `total` entries. */
static void apply_to_index(double complex *tensor, size_t total, size_t stride, size_t dimension,
                           const spin_operator *op)
{
    for (size_t block = 0; block < total; block += stride * dimension)
        for (size_t offset = 0; offset < stride; offset++) {
            double complex *first = tensor + block + offset, old[MAX_SPIN_STATES];
            for (size_t j = 0; j < dimension; j++)
                old[j] = first[j * stride];
            for (size_t i = 0; i < dimension; i++) {
                double complex sum = 0;
                for (size_t j = 0; j < dimension; j++)
                    sum += op->at[i][j] * old[j];
                first[i * stride] = sum;
            }
        }
}

void spin_rotate(spin_state *state, size_t particle, const rotation_matrix *turn)
{
    size_t dimension = state->dimensions[particle],
           stride = spin_stride(state->dimensions, state->count, particle);
    size_t total = state->size * state->size;
    spin_operator d = wigner_matrix(dimension, turn);
    apply_to_index(state->rho, total, stride * state->size, dimension, &d);
    for (size_t i = 0; i < dimension; i++)
        for (size_t j = 0; j < dimension; j++)
            d.at[i][j] = conj(d.at[i][j]);
    apply_to_index(state->rho, total, stride, dimension, &d);
}

/* The index in `state` at which `particles` are in their basis state `index` and the others in
 * their lowest. */
static size_t spread(const spin_state *state, const size_t *particles, size_t count, size_t index)
{
    size_t result = 0;
    for (size_t k = count; k-- > 0;) {
        size_t dimension = state->dimensions[particles[k]];
        result += index % dimension * spin_stride(state->dimensions, state->count, particles[k]);
        index /= dimension;
    }
    return result;
}

spin_state spin_reduce(const spin_state *state, const size_t *kept, size_t count,
                       double complex *storage)
{
    spin_state reduced = {.count = count, .size = 1, .rho = storage};
    unsigned is_kept = 0;
    for (size_t k = 0; k < count; k++) {
        reduced.dimensions[k] = state->dimensions[kept[k]];
        reduced.size *= reduced.dimensions[k];
        is_kept |= 1U << kept[k];
    }
    size_t others[MAX_PARENTS], other_count = 0;
    for (size_t k = 0; k < state->count; k++)
        if (!(is_kept >> k & 1))
            others[other_count++] = k;

    size_t *places = rs_alloc(reduced.size, sizeof *places);
    for (size_t a = 0; a < reduced.size; a++)
        places[a] = spread(state, kept, count, a);
    memset(storage, 0, reduced.size * reduced.size * sizeof *storage);
    for (size_t rest = 0; rest * reduced.size < state->size; rest++) {
        const double complex *corner =
            state->rho + spread(state, others, other_count, rest) * (state->size + 1);
        for (size_t a = 0; a < reduced.size; a++)
            for (size_t b = 0; b < reduced.size; b++)
                storage[a * reduced.size + b] += corner[places[a] * state->size + places[b]];
    }
    free(places);
    return reduced;
}

/* S_x, S_y and S_z in the Condon-Shortley phases. */
static void spin_operators(size_t dimension, spin_operator out[3])
{
    memset(out, 0, 3 * sizeof *out);
    double s = (double)(dimension - 1) / 2;
    for (size_t a = 0; a < dimension; a++) {
        double m = (double)a - s;
        out[2].at[a][a] = m;
        if (a + 1 == dimension)
            break;
        double half = sqrt(s * (s + 1) - m * (m + 1)) / 2;
        out[0].at[a + 1][a] = out[0].at[a][a + 1] = half;
        out[1].at[a + 1][a] = CMPLX(0, -half);
        out[1].at[a][a + 1] = CMPLX(0, half);
    }
}

/* 1 / s, or zero for a scalar. */
static double inverse_spin(size_t dimension)
{
    return dimension > 1 ? 2 / (double)(dimension - 1) : 0;
}

void spin_polarisation(const spin_state *single, double out[3])
{
    size_t n = single->size;
    spin_operator s[3];
    spin_operators(n, s);
    for (size_t i = 0; i < 3; i++) {
        double sum = 0;
        for (size_t a = 0; a < n; a++)
            for (size_t b = 0; b < n; b++)
                sum += creal(single->rho[a * n + b] * s[i].at[b][a]);
        out[i] = sum * inverse_spin(n);
    }
}

matrix3 spin_alignment(const spin_state *single)
{
    size_t n = single->size;
    spin_operator s[3];
    spin_operators(n, s);
    matrix3 result = {0};
    for (size_t i = 0; i < 3; i++) {
        /* The real part of <S_i S_j> is its symmetric part. */
        for (size_t j = 0; j < 3; j++)
            for (size_t a = 0; a < n; a++)
                for (size_t b = 0; b < n; b++)
                    for (size_t c = 0; c < n; c++)
                        result.at[i][j] +=
                            creal(single->rho[a * n + b] * s[i].at[b][c] * s[j].at[c][a]);
        result.at[i][i] -= (double)(n * n - 1) / 12;
    }
    return result;
}

matrix3 spin_correlation(const spin_state *pair)
{
    size_t n1 = pair->dimensions[0], n2 = pair->dimensions[1];
    spin_operator first[3], second[3];
    spin_operators(n1, first);
    spin_operators(n2, second);
    matrix3 result = {0};
    for (size_t i = 0; i < 3; i++) {
        /* The second particle's matrix, weighted by the first one's S_i. */
        double complex weighted[SPIN_MAX_PAIR] = {0};
        for (size_t a = 0; a < n1; a++)
            for (size_t b = 0; b < n1; b++) {
                double complex factor = first[i].at[b][a];
                for (size_t c = 0; factor != 0 && c < n2; c++)
                    for (size_t d = 0; d < n2; d++)
                        weighted[c * n2 + d] +=
                            factor * pair->rho[(a * n2 + c) * pair->size + b * n2 + d];
            }
        for (size_t j = 0; j < 3; j++) {
            double sum = 0;
            for (size_t c = 0; c < n2; c++)
                for (size_t d = 0; d < n2; d++)
                    sum += creal(weighted[c * n2 + d] * second[j].at[d][c]);
            result.at[i][j] = sum * inverse_spin(n1) * inverse_spin(n2);
        }
    }
    return result;
}

double spin_purity(const spin_state *state)
{
    double sum = 0;
    for (size_t i = 0; i < state->size * state->size; i++)
        sum += creal(state->rho[i] * conj(state->rho[i]));
    return sum;
}

/* The eigenvalues of a Hermitian matrix, rising, and the eigenvectors as columns if `vectors` is
 * given. Destroys `matrix`. GSL's iteration never ends on a NaN, so those are answered here. */
static void diagonalise(double complex *matrix, size_t n, double *values, double complex *vectors)
{
    double largest = 0;
    bool finite = true;
    for (size_t i = 0; i < n * n; i++) {
        double magnitude = fabs(creal(matrix[i])) + fabs(cimag(matrix[i]));
        finite = finite && isfinite(magnitude);
        largest = fmax(largest, magnitude);
    }
    if (!finite) {
        for (size_t i = 0; i < n; i++)
            values[i] = NAN;
        return;
    }
    /* Shifting the spectrum away from zero keeps GSL's relative convergence test clear of
     * underflow, which the many zero eigenvalues of a nearly pure state would cause. */
    double shift = 2 * largest;
    for (size_t i = 0; i < n; i++)
        matrix[i * n + i] += shift;

    gsl_matrix_complex_view input = gsl_matrix_complex_view_array((double *)matrix, n, n);
    gsl_vector_view spectrum = gsl_vector_view_array(values, n);
    if (vectors) {
        gsl_matrix_complex_view columns = gsl_matrix_complex_view_array((double *)vectors, n, n);
        gsl_eigen_hermv_workspace *workspace = gsl_eigen_hermv_alloc(n);
        gsl_eigen_hermv(&input.matrix, &spectrum.vector, &columns.matrix, workspace);
        gsl_eigen_hermv_free(workspace);
        gsl_eigen_hermv_sort(&spectrum.vector, &columns.matrix, GSL_EIGEN_SORT_VAL_ASC);
    } else {
        gsl_eigen_herm_workspace *workspace = gsl_eigen_herm_alloc(n);
        gsl_eigen_herm(&input.matrix, &spectrum.vector, workspace);
        gsl_eigen_herm_free(workspace);
        gsl_sort_vector(&spectrum.vector);
    }
    for (size_t i = 0; i < n; i++)
        values[i] -= shift;
}

/* The eigenvalues, rising, with the index of dimension `dimension` and stride `stride` transposed.
 * The caller frees them. */
static double *transposed_spectrum(const spin_state *state, size_t stride, size_t dimension)
{
    size_t n = state->size;
    double complex *copy = rs_alloc(n * n, sizeof *copy);
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b < n; b++) {
            size_t in_a = a / stride % dimension * stride, in_b = b / stride % dimension * stride;
            copy[(a - in_a + in_b) * n + b - in_b + in_a] = state->rho[a * n + b];
        }
    double *values = rs_alloc(n, sizeof *values);
    diagonalise(copy, n, values, NULL);
    free(copy);
    return values;
}

double spin_entropy(const spin_state *state)
{
    double *values = transposed_spectrum(state, 1, 1);
    double entropy = values[0] > -ROUNDING ? 0 : NAN;
    for (size_t i = 0; i < state->size; i++)
        if (values[i] > 0 && values[i] < 1)
            entropy -= values[i] * log2(values[i]);
    free(values);
    return entropy;
}

double spin_negativity(const spin_state *state, size_t particle)
{
    double *values = transposed_spectrum(
        state, spin_stride(state->dimensions, state->count, particle), state->dimensions[particle]);
    double sum = isnan(values[0]) ? NAN : 0;
    for (size_t i = 0; i < state->size && values[i] < -1e-14; i++)
        sum -= values[i];
    free(values);
    return sum;
}

double spin_concurrence(const spin_state *pair)
{
    double complex matrix[16], vectors[16];
    double values[4];
    memcpy(matrix, pair->rho, sizeof matrix);
    diagonalise(matrix, 4, values, vectors);
    if (!(values[0] > -ROUNDING))
        return NAN;

    /* With v_i the eigenvectors scaled by the roots of their eigenvalues, Wootters's lambdas are
     * the singular values of tau_ij = v_i (sigma_y x sigma_y) v_j. They are the upper eigenvalues
     * of [0 tau; tau^H 0], which unlike those of tau tau^H keep their precision near zero. */
    static const double flip[4] = {-1, 1, 1, -1};
    double complex doubled[64] = {0};
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < 4; j++) {
            double complex tau = 0;
            for (size_t a = 0; a < 4; a++)
                tau += flip[a] * vectors[a * 4 + i] * vectors[(3 - a) * 4 + j];
            tau *= sqrt(fmax(values[i], 0) * fmax(values[j], 0));
            doubled[i * 8 + 4 + j] = tau;
            doubled[(4 + j) * 8 + i] = conj(tau);
        }
    double lambdas[8];
    diagonalise(doubled, 8, lambdas, NULL);
    return fmax(0, lambdas[7] - lambdas[6] - lambdas[5] - lambdas[4]);
}

double spin_chsh(const matrix3 *correlation)
{
    double complex square[9] = {0};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            for (size_t k = 0; k < 3; k++)
                square[i * 3 + j] += correlation->at[k][i] * correlation->at[k][j];
    double values[3];
    diagonalise(square, 3, values, NULL);
    return 2 * sqrt(fabs(values[1] + values[2]));
}
