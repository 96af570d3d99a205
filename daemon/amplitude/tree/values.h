/* A program while it is being built: values, each with the operations that make it. Only what the
 * amplitude turns out to need is laid out, and memory is reused as soon as a value is dead. */
#ifndef AMPLITUDE_TREE_VALUES_H
#define AMPLITUDE_TREE_VALUES_H

#include "amplitude/tree/program.h"

enum {
    MAX_HELICITY_CHOICES = 1 << 22,
    MAX_BLOCK_PRODUCTS = 20 * 1000 * 1000, /* in one evaluation */
    MAX_TASKS = 500 * 1000,
    MAX_COMPILER_MEGABYTES = 256,
    MAX_WORKSPACE_SLOTS = 1 << 19, /* of the workspace, and again of the result: 64 MB each */
};

typedef struct tree_value tree_value;

typedef struct {
    tree_value *blocks, *momentum; /* either may be NULL */
} task_operand;

typedef struct tree_task {
    tree_op step;
    tree_value *scale;
    double magnitude; /* of the factors that were added up in it */
    struct tree_task *next;
    task_operand operands[];
} tree_task;

struct tree_value {
    uint32_t size, count; /* slots in a block, and blocks */
    /* The helicities of each block, as a number with a digit for each leg. Keys add up. */
    const uint32_t *keys;
    bool is_sum;
    tree_task *tasks;

    uint32_t at, readers;
    bool is_laid_out;
};

typedef struct {
    arena *scratch;
    uint32_t *positions; /* by key: all zero between calls */
    RS_ARRAY(uint32_t) found;
    size_t block_products, task_count;
} value_pool;

bool values_are_too_large(const value_pool *pool);

tree_task *task_create(value_pool *pool, tree_op step, const task_operand *operands,
                       tree_value *scale);

/* Runs over the combinations of a task's operands, and sets each target to the sum of their keys.
 * Returns the targets, for the caller to renumber. */
uint32_t *task_combine_keys(value_pool *pool, tree_task *job, size_t *count);

/* A value that one operation sets: `count` blocks of step.size slots. */
tree_value *value_set_by(value_pool *pool, tree_op step, const task_operand *operands,
                         tree_value *scale, uint32_t count);

/* Adds an operation to a sum of blocks of step.size slots, which starts as NULL. Operations that
 * differ only in their factors become one. */
void value_add(value_pool *pool, tree_value **sum, tree_op step, const task_operand *operands,
               tree_value *scale);

/* Ends a sum and finds its blocks. Returns NULL if it vanishes. Accepts NULL. */
tree_value *value_finish(value_pool *pool, tree_value *sum);

/* Lays out all that `closing` needs, in `kept`. These tasks add to the program's table. */
void values_lay_out(tree_program *code, const tree_task *closing, arena *kept);

#endif
