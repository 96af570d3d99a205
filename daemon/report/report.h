/* The report: one HTML page with no script and no outside resource. docs/report.md describes it. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include <jansson.h>

#include "report/sums.h"

extern const weight_source source_report;

/* `summary` is that of a finished decay job (docs/summary.md). `expected` maps a channel's
 * text to the number of decays that its width asks for. */
void report_write(rs_buffer *out, const json_t *summary, const json_t *expected,
                  const report_sums *sums);

/* The sections that show the events: line shapes, decay angles and spin correlations. */
void report_write_distributions(rs_buffer *out, const report_sums *sums);

#endif
