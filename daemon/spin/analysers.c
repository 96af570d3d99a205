#include "spin/analysers.h"

#include <string.h>

void analyser_point(spin_analyser *analyser, vec4 direction)
{
    double across = sqrt(direction.x * direction.x + direction.y * direction.y);
    double complex phase = across > 0 ? CMPLX(direction.x, -direction.y) * (1 / across) : 1;
    analyser->factors[0] = sqrt(fmax(1 - direction.z, 0)) * phase;
    analyser->factors[1] = sqrt(fmax(1 + direction.z, 0));
}

static leg_set legs_of(analyser_list list, int parent)
{
    leg_set legs = 0;
    for (size_t i = 0; i < list.count; i++)
        legs |= (leg_set)(list.items[i].parent == parent) << list.items[i].leg;
    return legs;
}

bool analysers_touch(analyser_list list, int parent)
{
    return legs_of(list, parent) != 0;
}

/* Rows are kin if they have one colour vector, and one helicity for each leg with no analyser. */
typedef struct {
    const amplitude *amp;
    size_t period;             /* the rows of one colour vector */
    int8_t compared[MAX_LEGS]; /* all ones for those legs */
} kinship;

static kinship kinship_of(const amplitude *amp, leg_set analysed)
{
    kinship kin = {.amp = amp, .period = 1};
    while (kin.period < amp->row_count &&
           memcmp(amp->row_helicities[kin.period], amp->row_helicities[0], MAX_LEGS) != 0)
        kin.period++;
    for (size_t leg = 0; leg < MAX_LEGS; leg++)
        kin.compared[leg] = analysed >> leg & 1 ? 0 : -1;
    return kin;
}

static bool same_helicities(const kinship *kin, size_t a, size_t b)
{
    uint8_t difference = 0;
    for (size_t leg = 0; leg < MAX_LEGS; leg++)
        difference |=
            (uint8_t)((kin->amp->row_helicities[a][leg] ^ kin->amp->row_helicities[b][leg]) &
                      kin->compared[leg]);
    return difference == 0;
}

static double complex factor_of(analyser_list list, int parent, const int8_t *helicities)
{
    double complex factor = 1;
    for (const spin_analyser *a = list.items; a < list.items + list.count; a++)
        if (a->parent == parent)
            factor *= a->factors[helicities[a->leg] > 0];
    return factor;
}

void analysers_row(analyser_list list, int parent, const amplitude *amp, const double complex *rows,
                   size_t row, double complex *sum)
{
    size_t size = amp->state_count;
    leg_set legs = legs_of(list, parent);
    if (!legs) {
        memcpy(sum, rows + row * size, size * sizeof *sum);
        return;
    }
    kinship kin = kinship_of(amp, legs);
    memset(sum, 0, size * sizeof *sum);
    for (size_t first = row - row % kin.period, other = first; other < first + kin.period;
         other++) {
        if (!same_helicities(&kin, row, other))
            continue;
        double complex factor = factor_of(list, parent, amp->row_helicities[other]);
        for (size_t a = 0; a < size; a++)
            sum[a] += factor * rows[other * size + a];
    }
}

void analysers_apply(analyser_list list, int parent, const amplitude *amp, double complex *rows)
{
    leg_set legs = legs_of(list, parent);
    if (!legs)
        return;
    kinship kin = kinship_of(amp, legs);
    size_t size = amp->state_count;
    for (size_t row = 0; row < kin.period; row++) {
        size_t first = 0;
        while (!same_helicities(&kin, first, row))
            first++;
        double complex factor = factor_of(list, parent, amp->row_helicities[row]);
        for (size_t block = 0; block < amp->row_count; block += kin.period)
            for (size_t a = 0; a < size; a++) {
                double complex term = factor * rows[(block + row) * size + a];
                rows[(block + row) * size + a] = 0;
                rows[(block + first) * size + a] += term;
            }
    }
}
