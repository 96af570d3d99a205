#include "amplitude/trace.h"

#include <string.h>

void SIMD_NAME(trace_of_rows)(const amplitude *amp, const lane_complex *values, double trace[LANES])
{
    for (size_t lane = 0; lane < LANES; lane += SIMD_WIDTH) {
        const lane_complex *value = values;
        vreal total = {0};
        for (size_t row = 0; row < amp->row_count; row++) {
            vreal sum = {0};
            for (size_t state = 0; state < amp->state_count; state++, value++) {
                vreal re = *(const vreal *)&value->re[lane], im = *(const vreal *)&value->im[lane];
                sum += re * re + im * im;
            }
            total += amp->row_weights[row] * sum;
        }
        memcpy(trace + lane, &total, sizeof total);
    }
}
