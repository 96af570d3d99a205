/* The weights that follow an event's particles, by name: <wgt>, <weights> and <weight>. */
#ifndef CLIENT_NAMED_WEIGHTS_H
#define CLIENT_NAMED_WEIGHTS_H

#include "proto/support/array.h"
#include "proto/text/lhe_event.h"

typedef struct {
    char *name;
    size_t name_size;
    double value; /* in the last event read; NaN if it has none */
} named_weight;

/* Starts as {0}. */
typedef struct {
    RS_ARRAY(named_weight) all; /* only grows */
    RS_ARRAY(size_t) listed;    /* which of them each number of <weights> is */
    const char *ambiguous;      /* the first name that one event gave two values, or NULL */
    bool has_weightinfo;
    size_t expected;
    rs_buffer spelling;
} named_weights;

int named_weights_declare(named_weights *weights, rs_text header, rs_error *err);
int named_weights_read(named_weights *weights, const lhe_event *event, rs_error *err);
void named_weights_free(named_weights *weights);

#endif
