/* The Breit-Wigner window of a parent, cut into bins of mass that carry separate bounds. */
#ifndef DECAY_LINE_SHAPE_H
#define DECAY_LINE_SHAPE_H

#include <stddef.h>

enum {
    MASS_BINS = 20,
    POLE_BIN = MASS_BINS, /* stands for the pole mass itself in tables by bin */
};

typedef struct {
    double pole, width;
    double edges[MASS_BINS + 1];
    double angles[MASS_BINS + 1]; /* atan((m^2 - M^2) / (M Gamma)): flat for a Breit-Wigner */
} mass_window;

/* At the mass pole + `offset`: so a width far below the rounding of the mass still counts. */
double breit_wigner_angle(double pole, double width, double offset);

mass_window window_create(double pole, double width, double bw_cut);

/* A mass in `bin` that follows the Breit-Wigner if `uniform` is flat in (0, 1). */
double window_draw(const mass_window *window, size_t bin, double uniform);

#endif
