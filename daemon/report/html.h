/* Text and plots for an HTML page. */
#ifndef REPORT_HTML_H
#define REPORT_HTML_H

#include <stdbool.h>

#include "proto/support/buffer.h"

/* Appends any bytes so that they stay text, in an element or a quoted attribute. Accepts NULL. */
void markup_text(rs_buffer *out, const char *text);

/* Appends trusted `markup`, with each "$" in it replaced by the next argument as markup_text(). */
void markup_fill(rs_buffer *out, const char *markup, ...);

enum {
    PLOT_MAX_BINS = 64
};

/* A histogram as points with errors, beside a reference drawn as steps. Texts are plain. */
typedef struct {
    const char *title, *x_label, *y_label, *points_label, *reference_label;
    double low, high;
    bool logarithmic;
    size_t count;
    double values[PLOT_MAX_BINS], errors[PLOT_MAX_BINS], reference[PLOT_MAX_BINS];
} plot;

/* An <svg> element, which also stands alone as a file. */
void markup_plot(rs_buffer *out, const plot *p);

#endif
