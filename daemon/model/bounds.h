/* What a model may hold. docs/models.md lists these for users. */
#ifndef MODEL_BOUNDS_H
#define MODEL_BOUNDS_H

enum {
    MODEL_MAX_BYTES = 256 << 20, /* of all its files together */
    MODEL_MAX_FILES = 1000,
    MODEL_MAX_NESTING = 100, /* of brackets, operators and blocks */
    MODEL_MAX_PARTICLES = 4000,
    MODEL_MAX_ORDERS = 1000,
    MODEL_MAX_VERTEX_LEGS = 16,
    MODEL_MAX_ARGUMENTS = 16,     /* of a function */
    MODEL_MAX_CALL_DEPTH = 8,     /* of functions or form factors that use one another */
    MODEL_MAX_CALL_COST = 20000,  /* operations in one call of a function */
    MODEL_MAX_TERMS = 100000,     /* of a structure, multiplied out */
    MODEL_MAX_FACTORS = 32,       /* in one such term */
    MODEL_MAX_FORWARD_DEPTH = 50, /* of parameters that use later ones */
};

#endif
