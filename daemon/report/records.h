/* What report_record() writes and report_add() reads. Each record starts with its kind. */
#ifndef REPORT_RECORDS_H
#define REPORT_RECORDS_H

#include "report/sums.h"

typedef enum {
    RECORD_MASS,
    RECORD_ANGLES,
    RECORD_PAIR,
    RECORD_STATE
} record_kind;

typedef struct {
    record_kind kind;
    const model_particle *particle;
    double weight, mass;
} mass_record;

typedef struct {
    record_kind kind;
    const model_particle *particle, *analyser;
    double weight, cosines[3];
} angle_record;

typedef struct {
    record_kind kind;
    const model_particle *particles[2];
    double weight, cosines[2][3], opening, azimuths[2];
} pair_record;

/* A correlation matrix; or, with no second particle, a polarisation in the first row. */
typedef struct {
    record_kind kind;
    const model_particle *particles[2];
    double weight;
    matrix3 values;
} state_record;

#endif
