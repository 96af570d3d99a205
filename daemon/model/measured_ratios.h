/* Built-in branching ratios of the top quark and the W, Z and Higgs bosons. docs/branching.md lists
 * them with their sources. */
#ifndef MODEL_MEASURED_RATIOS_H
#define MODEL_MEASURED_RATIOS_H

#include <stdbool.h>
#include <stddef.h>

enum {
    MAX_MEASURED_MODES = 10
};

typedef struct {
    const char *source;
    double lightest, heaviest; /* the masses at which it holds, in GeV */
    size_t count;
    struct measured_mode {
        int products[2]; /* PDG codes */
        double ratio;
    } modes[MAX_MEASURED_MODES];
    /* If set, the source of what the modes leave of 1. That goes to the other decays into quarks,
     * in proportion to their computed widths. */
    const char *rest_source;
} measured_ratios;

/* Of the particle with that positive code, or false. The ratios are those of the nearest mass at
 * which the table holds. */
bool measured_ratios_find(measured_ratios *out, int pdg, double mass);

#endif
