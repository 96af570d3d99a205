/* The vector kernel behind amplitude_trace(). */
#ifndef AMPLITUDE_TRACE_H
#define AMPLITUDE_TRACE_H

#include "amplitude/amplitude.h"
#include "base/simd.h"

SIMD_DECLARE(void, trace_of_rows,
             (const amplitude *amp, const lane_complex *values, double trace[LANES]));

#endif
