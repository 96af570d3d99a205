/* What the report shows of the decayed events. Workers turn events into small records; one thread
 * adds those up in the input's order, so the sums do not depend on chunks and have a fixed size. */
#ifndef REPORT_SUMS_H
#define REPORT_SUMS_H

#include "report/records.h"

enum {
    REPORT_ANGLE_BINS = 20,
    REPORT_MASS_BINS = 60,
    REPORT_KINDS = 24, /* of resonance, of parent and of pair that are shown */
    REPORT_ANALYSERS = 12
};

typedef struct {
    uint64_t entries;
    double weights, squares, magnitudes;
} report_total;

typedef struct {
    double weights, squares;
} report_bin;

/* Sums of w x, w^2 x and w^2 x^2, for a mean and its error. */
typedef struct {
    double wx, wwx, wwxx;
} report_moment;

typedef struct {
    const model_particle *particle;
    report_total total;
    double low, high;          /* of the histogram */
    double lightest, heaviest; /* of the masses met */
    report_bin bins[REPORT_MASS_BINS];
} report_resonance;

/* Directions are those of the decay's analyser in the parent's rest frame, along k, r and n of the
 * helicity basis. The spin is that of the production's density matrix, from a subsample. */
typedef struct {
    const model_particle *particle;
    size_t analyser_count;
    const model_particle *analysers[REPORT_ANALYSERS];
    report_total total, spin_total;
    report_bin bins[3][REPORT_ANGLE_BINS];
    report_moment cosines[3], polarisation[3];
} report_parent;

typedef enum {
    PAIR_KK,
    PAIR_RR,
    PAIR_NN,
    PAIR_OPENING,              /* the cosine between the analysers, each in its parent's frame */
    PAIR_AZIMUTH,              /* their azimuthal separation in the file's frame, over pi */
    PAIR_AZIMUTH_UNCORRELATED, /* the same with both decays turned at random */
    PAIR_HISTOGRAMS
} report_pair_histogram;

typedef struct {
    const model_particle *particles[2];
    report_total total, spin_total;
    report_bin bins[PAIR_HISTOGRAMS][REPORT_ANGLE_BINS];
    report_moment products[3][3], correlation[3][3];
    double threshold, low,
        high; /* the sum of the poles, and the range of the pair's mass around it */
    report_bin masses[2][REPORT_MASS_BINS]; /* as in pair_record */
    double below;                           /* the weight below threshold */
} report_pair;

/* Starts as {0}, with the first two set. */
typedef struct {
    double bw_cut;
    bool shows_thresholds;
    size_t resonance_count, parent_count, pair_count;
    report_resonance resonances[REPORT_KINDS];
    report_parent parents[REPORT_KINDS];
    report_pair pairs[REPORT_KINDS];
    bool overflowed; /* there were more kinds than are kept */
} report_sums;

void report_add(report_sums *sums, const report_records *records);

/* What distributions are divided by: the sum of weights, or of their magnitudes where that sum is
 * compatible with zero, as for an interference term. */
double report_norm(const report_total *total);

/* Returns the mean, and its standard error in *error. */
double report_mean(const report_moment *moment, const report_total *total, double *error);

#endif
