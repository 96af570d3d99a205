/* The expressions of Python that UFO files use, in their statements and inside their strings. */
#ifndef MODEL_UFO_SYNTAX_H
#define MODEL_UFO_SYNTAX_H

#include <stdint.h>

#include "model/ufo/lexer.h"
#include "proto/support/error.h"

typedef enum {
    NODE_NUMBER,
    NODE_IMAGINARY,
    NODE_STRING,
    NODE_NAME,
    NODE_ATTRIBUTE, /* child.text */
    NODE_CALL,      /* the callee, then the arguments */
    NODE_KEYWORD,   /* text = child */
    NODE_SUBSCRIPT,
    NODE_LIST, /* or tuple */
    NODE_DICT, /* keys and values in turn */
    NODE_SUM,
    NODE_PRODUCT,
    NODE_NEGATE,
    NODE_POWER,
    NODE_COMPARE,
    NODE_AND,
    NODE_OR,
    NODE_NOT,
    NODE_CONDITIONAL, /* value, condition, alternative */
    /* What formula.h turns names and calls into, with `slot` saying which. */
    NODE_PARAMETER,
    NODE_ARGUMENT,
    NODE_BUILTIN,
    NODE_FUNCTION,
    NODE_TENSOR,      /* named by `text` */
    NODE_FORM_FACTOR, /* one of form_factors.py */
} node_kind;

/* Sums and products are flat, so a tree is only as deep as its brackets. */
typedef struct syntax_node {
    uint8_t kind;
    bool has_tensor; /* set by formula.h */
    int16_t joint;   /* the symbol between it and its previous sibling */
    int line;
    union {
        double number;
        int slot;
    };
    rs_text text;
    struct syntax_node *first, *next;
} syntax_node;

/* Reads one expression, or several with commas as a list. Names point into the lexer's text. On
 * failure returns NULL, and the message names the construct but no place. */
syntax_node *syntax_parse(lexer *in, arena *memory, rs_error *err);

/* The whole of `text`. */
syntax_node *syntax_parse_formula(const char *text, arena *memory, rs_error *err);

size_t node_child_count(const syntax_node *parent);
syntax_node *node_copy(const syntax_node *tree, arena *memory);

#endif
