/* Elapsed time, for the summary and for progress. */
#ifndef PROTO_SUPPORT_STOPWATCH_H
#define PROTO_SUPPORT_STOPWATCH_H

#include <time.h>

static inline double stopwatch_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The seconds since *start, which becomes now. */
static inline double stopwatch_lap(double *start)
{
    double before = *start;
    *start = stopwatch_now();
    return *start - before;
}

#endif
