#include "report/sums.h"

enum {
    SHOWN_WIDTHS = 20,   /* of a line shape, on either side */
    THRESHOLD_WIDTHS = 5 /* of both parents, below their threshold; twice as many above */
};

static void add_to_total(report_total *total, double weight)
{
    total->entries++;
    total->weights += weight;
    total->squares += weight * weight;
    total->magnitudes += fabs(weight);
}

static void add_to_moment(report_moment *moment, double weight, double x)
{
    double wx = weight * x;
    moment->wx += wx;
    moment->wwx += weight * wx;
    moment->wwxx += wx * wx;
}

/* `place` runs from 0 to 1 over the bins; both ends belong to them. */
static void fill(report_bin *bins, size_t count, double place, double weight)
{
    if (!(place > -1e-6 && place < 1 + 1e-6))
        return;
    size_t bin = place > 0 ? (size_t)(place * (double)count) : 0;
    bin -= bin == count;
    bins[bin].weights += weight;
    bins[bin].squares += weight * weight;
}

static void fill_cosine(report_bin *bins, double cosine, double weight)
{
    fill(bins, REPORT_ANGLE_BINS, (cosine + 1) / 2, weight);
}

/* Whether entry `index` of a table exists, or is the next one and fits. */
static bool claim(report_sums *sums, size_t index, size_t *count)
{
    if (index == REPORT_KINDS) {
        sums->overflowed = true;
        return false;
    }
    *count += index == *count;
    return true;
}

static void add_mass(report_sums *sums, const mass_record *record)
{
    size_t i = 0;
    while (i < sums->resonance_count && sums->resonances[i].particle != record->particle)
        i++;
    if (!claim(sums, i, &sums->resonance_count))
        return;
    report_resonance *resonance = &sums->resonances[i];
    if (!resonance->particle) {
        double reach = fmin(sums->bw_cut, SHOWN_WIDTHS) * record->particle->width;
        resonance->particle = record->particle;
        resonance->low = fmax(0, record->particle->card_mass - reach);
        resonance->high = record->particle->card_mass + reach;
        resonance->lightest = resonance->heaviest = record->mass;
    }
    resonance->lightest = fmin(resonance->lightest, record->mass);
    resonance->heaviest = fmax(resonance->heaviest, record->mass);
    add_to_total(&resonance->total, record->weight);
    fill(resonance->bins, REPORT_MASS_BINS,
         (record->mass - resonance->low) / (resonance->high - resonance->low), record->weight);
}

static report_parent *parent_entry(report_sums *sums, const model_particle *particle)
{
    size_t i = 0;
    while (i < sums->parent_count && sums->parents[i].particle != particle)
        i++;
    if (!claim(sums, i, &sums->parent_count))
        return NULL;
    sums->parents[i].particle = particle;
    return &sums->parents[i];
}

static report_pair *pair_entry(report_sums *sums, const model_particle *const particles[2])
{
    size_t i = 0;
    while (i < sums->pair_count && (sums->pairs[i].particles[0] != particles[0] ||
                                    sums->pairs[i].particles[1] != particles[1]))
        i++;
    if (!claim(sums, i, &sums->pair_count))
        return NULL;
    sums->pairs[i].particles[0] = particles[0];
    sums->pairs[i].particles[1] = particles[1];
    return &sums->pairs[i];
}

static void add_angles(report_sums *sums, const angle_record *record)
{
    report_parent *parent = parent_entry(sums, record->particle);
    if (!parent)
        return;
    size_t known = 0;
    while (known < parent->analyser_count && parent->analysers[known] != record->analyser)
        known++;
    if (known == parent->analyser_count && known < REPORT_ANALYSERS)
        parent->analysers[parent->analyser_count++] = record->analyser;
    add_to_total(&parent->total, record->weight);
    for (size_t i = 0; i < 3; i++) {
        fill_cosine(parent->bins[i], record->cosines[i], record->weight);
        add_to_moment(&parent->cosines[i], record->weight, record->cosines[i]);
    }
}

static void add_pair_mass(report_pair *pair, const pair_record *record)
{
    pair->threshold = pair->particles[0]->card_mass + pair->particles[1]->card_mass;
    double reach = fmin(THRESHOLD_WIDTHS * (pair->particles[0]->width + pair->particles[1]->width),
                        pair->threshold);
    pair->low = pair->threshold - reach;
    pair->high = pair->threshold + 2 * reach;
    pair->below += record->masses[0] < pair->threshold ? record->weight : 0;
    for (size_t i = 0; i < 2; i++)
        fill(pair->masses[i], REPORT_MASS_BINS, (record->masses[i] - pair->low) / (3 * reach),
             record->weight);
}

static void add_pair(report_sums *sums, const pair_record *record)
{
    report_pair *pair = pair_entry(sums, record->particles);
    if (!pair)
        return;
    double weight = record->weight;
    add_to_total(&pair->total, weight);
    add_pair_mass(pair, record);
    for (size_t i = 0; i < 3; i++) {
        fill_cosine(pair->bins[PAIR_KK + i], record->cosines[0][i] * record->cosines[1][i], weight);
        for (size_t j = 0; j < 3; j++)
            add_to_moment(&pair->products[i][j], weight,
                          record->cosines[0][i] * record->cosines[1][j]);
    }
    fill_cosine(pair->bins[PAIR_OPENING], record->opening, weight);
    for (size_t i = 0; i < 2; i++)
        fill(pair->bins[PAIR_AZIMUTH + i], REPORT_ANGLE_BINS, record->azimuths[i], weight);
}

static void add_state(report_sums *sums, const state_record *record)
{
    report_pair *pair = record->particles[1] ? pair_entry(sums, record->particles) : NULL;
    report_parent *parent = record->particles[1] ? NULL : parent_entry(sums, record->particles[0]);
    if (pair)
        add_to_total(&pair->spin_total, record->weight);
    if (parent)
        add_to_total(&parent->spin_total, record->weight);
    for (size_t i = 0; i < 3; i++) {
        if (parent)
            add_to_moment(&parent->polarisation[i], record->weight, record->values.at[0][i]);
        for (size_t j = 0; pair && j < 3; j++)
            add_to_moment(&pair->correlation[i][j], record->weight, record->values.at[i][j]);
    }
}

void report_add(report_sums *sums, const report_records *records)
{
    for (size_t i = 0; i < records->masses.count; i++)
        add_mass(sums, &records->masses.items[i]);
    for (size_t i = 0; i < records->angles.count; i++)
        add_angles(sums, &records->angles.items[i]);
    for (size_t i = 0; i < records->pairs.count; i++)
        add_pair(sums, &records->pairs.items[i]);
    for (size_t i = 0; i < records->states.count; i++)
        add_state(sums, &records->states.items[i]);
}

double report_norm(const report_total *total)
{
    bool one_sign = fabs(total->weights) > 0.999 * total->magnitudes;
    if (one_sign || fabs(total->weights) > 5 * sqrt(total->squares))
        return total->weights;
    return total->magnitudes > 0 ? total->magnitudes : 1;
}

double report_mean(const report_moment *moment, const report_total *total, double *error)
{
    double norm = report_norm(total), mean = moment->wx / norm;
    double variance = moment->wwxx;
    if (norm == total->weights)
        variance += mean * (mean * total->squares - 2 * moment->wwx);
    *error = sqrt(fmax(variance, 0)) / fabs(norm);
    return mean;
}
