/* This folder is the language of `require` (docs/conditions.md): parse.c reads a condition,
 * evaluate.c judges a finished event by it, and flavours.h says what follows from flavours alone. A
 * condition names particles by their PDG codes, so it holds for any parameters of its model. */
#ifndef CONDITION_CONDITION_H
#define CONDITION_CONDITION_H

#include "event/event.h"
#include "process/labels.h"

enum {
    MAX_SELECTIONS = 48,
    LARGEST_COUNT = 250 /* that a count may be compared with */
};

/* A set of the outcomes of a comparison. */
enum {
    IS_BELOW = 1,
    IS_EQUAL = 2,
    IS_ABOVE = 4
};

/* "x > 5", or "5 < x < 9". It starts as {0}, which any x meets. */
typedef struct {
    size_t count;
    struct {
        unsigned outcomes; /* that x may have against the number */
        double number;
    } items[2];
} limits;

typedef struct {
    bool is_pt; /* else |eta| */
    limits limits;
} particle_cut;

/* The final particles that a quantity is made of. */
typedef struct {
    RS_ARRAY(int) pdgs;
    RS_ARRAY(particle_cut) cuts;
    unsigned enough; /* more particles of these flavours than so many change no verdict */
} selection;

typedef enum {
    TERM_COUNT,
    TERM_MASS, /* its selections are the first particle's, the second's, and their union */
    TERM_MISSING_PT,
    TERM_NOT,
    TERM_AND,
    TERM_OR
} term_kind;

typedef struct condition_term {
    term_kind kind;
    size_t selection; /* the first of a quantity */
    limits limits;
    const struct condition_term *left, *right;
} condition_term;

/* Starts as {0}. */
typedef struct {
    const condition_term *root; /* NULL until a line is added */
    size_t term_count, selection_count;
    selection selections[MAX_SELECTIONS];
    bool uses_momenta;
    const selection *invisible; /* what a bare "met" stands for, if there is one */
} condition;

/* Adds a line, which must hold together with the earlier ones. All of it lives in `memory`. */
int condition_add(condition *c, const char *text, const label_table *labels, arena *memory,
                  rs_error *err);

bool limits_hold(const limits *l, double value);
bool selection_has(const selection *s, int pdg);

/* For the final particles among these, with their momenta as they stand. */
bool condition_holds(const condition *c, const lhe_particle *particles, size_t count);

#endif
