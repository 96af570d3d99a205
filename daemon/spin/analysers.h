/* A final fermion that decays later, into a state that only one direction of its spin can give.
 * Its two helicities then interfere: the rows that differ in them are added, with these factors. */
#ifndef SPIN_ANALYSERS_H
#define SPIN_ANALYSERS_H

#include "amplitude/amplitude.h"

enum {
    OF_PRODUCTION = -1
};

typedef struct {
    int parent; /* whose decay has the leg, or OF_PRODUCTION */
    size_t leg;
    double complex factors[2]; /* for the helicities -1/2 and +1/2 */
} spin_analyser;

typedef struct {
    size_t count;
    spin_analyser *items;
} analyser_list;

/* Points it along a unit vector in the leg's helicity axes (amplitude.h). A rate's mean over these
 * directions is its sum over the helicities. */
void analyser_point(spin_analyser *analyser, vec4 direction);

bool analysers_touch(analyser_list list, int parent);

/* The vector of states that the analysers of `parent` make of `row` and its kin in `rows`. */
void analysers_row(analyser_list list, int parent, const amplitude *amp, const double complex *rows,
                   size_t row, double complex *sum);

/* The same for all rows, in place: the first of a kin takes the sum, and the others are zero. */
void analysers_apply(analyser_list list, int parent, const amplitude *amp, double complex *rows);

#endif
