/* The values of a card's options, in the forms that MadGraph's command line takes. */
#ifndef CARD_VALUES_H
#define CARD_VALUES_H

#include <stdbool.h>

#include "base/arena.h"
#include "proto/support/error.h"

/* Without outer blanks, and without quotes that hold all of it. */
char *value_unquoted(const char *text, arena *memory);

typedef RS_ARRAY(char *) value_list;

/* The words between blanks and `separators`. */
value_list value_split(const char *text, const char *separators, arena *memory);

/* 1/0, t/f, true/false, .true./.false., on/off. */
int value_boolean(const char *text, bool *value, rs_error *err);

/* Also 1d3, 10k, 1M, and products and quotients of those. */
int value_number(const char *text, double *value, rs_error *err);

/* A value_number() that is whole and within the bounds. */
int value_integer(const char *text, int lowest, int highest, int *value, rs_error *err);

typedef struct {
    const char *name; /* NULL ends a table */
    int value;
} value_keyword;

/* Ignores letter case. */
int value_choice(const char *text, const value_keyword *table, int *value, rs_error *err);

#endif
