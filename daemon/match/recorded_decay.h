/* One decay as a record shows it, and how it fits a subprocess. */
#ifndef MATCH_RECORDED_DECAY_H
#define MATCH_RECORDED_DECAY_H

#include "event/decays.h"
#include "process/subprocess.h"

/* Leg 0 is the parent; the others are its final products, in the record's order. */
typedef struct {
    size_t leg_count, resonance_count;
    int particles[MAX_LEGS];
    uint8_t lines[MAX_LEGS];
    struct {
        int particle;
        leg_set legs;
    } resonances[MAX_LEGS];
    bool is_unmixed; /* a quark was renamed, for a mixing angle that the model lacks */
} recorded_decay;

/* A message names the event. */
int recorded_decay_read(recorded_decay *out, const lhe_event *event, size_t line, const model *m,
                        rs_error *err);

/* Whether it has the flavours of `channel` and shows each resonance that this forces. If so,
 * legs[i] is its leg for leg i of the channel. */
bool recorded_decay_fits(const recorded_decay *decay, const subprocess *channel, size_t *legs);

/* Appends "t > b e+ ve", with the products in the model's order. */
void recorded_decay_print(const recorded_decay *decay, const model *m, rs_buffer *out);

#endif
