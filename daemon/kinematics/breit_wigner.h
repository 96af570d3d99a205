/* The Breit-Wigner window of a parent, cut into bins of mass that carry separate bounds. */
#ifndef KINEMATICS_BREIT_WIGNER_H
#define KINEMATICS_BREIT_WIGNER_H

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

/* The share of a Breit-Wigner within `bw_cut` widths of its pole. */
double line_shape_window_share(double mass, double width, double bw_cut);

mass_window window_create(double pole, double width, double bw_cut);

/* A mass in `bin` that follows the Breit-Wigner if `uniform` is flat in (0, 1). */
double window_draw(const mass_window *window, size_t bin, double uniform);

#endif
