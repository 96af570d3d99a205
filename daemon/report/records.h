/* What the report keeps of single events until they are added to its sums. */
#ifndef REPORT_RECORDS_H
#define REPORT_RECORDS_H

#include "spin/spin_axes.h"
#include "weight/weight.h"

typedef struct {
    const model_particle *particle;
    double weight, mass;
} mass_record;

typedef struct {
    const model_particle *particle, *analyser;
    double weight, cosines[3];
} angle_record;

typedef struct {
    const model_particle *particles[2];
    double weight, cosines[2][3], opening, azimuths[2];
    double masses[2]; /* of the pair, and what it was in the input */
} pair_record;

/* A correlation matrix; or, with no second particle, a polarisation in the first row. */
typedef struct {
    const model_particle *particles[2];
    double weight;
    matrix3 values;
} state_record;

/* Starts as {0}, with `memory` set. Borrows the model's particles. */
typedef struct {
    arena *memory;
    RS_ARRAY(const plan_table *) tables; /* of each decay */
    RS_ARRAY(mass_record) masses;
    RS_ARRAY(angle_record) angles;
    RS_ARRAY(pair_record) pairs;
    RS_ARRAY(state_record) states;
} report_records;

void report_record(report_records *records, const decayed_event *event, bool nearest_beam);

#endif
