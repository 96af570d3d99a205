/* The text that asks for an alternative weight: "wide: width t = 2, decay_only". */
#ifndef CARD_WEIGHT_SPEC_H
#define CARD_WEIGHT_SPEC_H

#include "model/load.h"

enum {
    MAX_WEIGHT_CHANGES = 64
};

typedef struct {
    const char *id, *description;
    bool no_spin, adds_spin, decay_only;
    bool is_toponium;
    double coulomb_alpha_s;           /* of toponium's potential */
    bool sets_diagrams, all_diagrams; /* "diagrams=all" or "diagrams=resonant" */
    size_t change_count;
    model_override *changes;
} weight_spec;

/* The result lives in `memory`. */
int weight_spec_parse(weight_spec *out, const char *text, arena *memory, rs_error *err);

#endif
