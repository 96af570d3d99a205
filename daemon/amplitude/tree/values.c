#include "amplitude/tree/values.h"

#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "proto/support/alloc.h"

bool values_are_too_large(const value_pool *pool)
{
    return pool->block_products > MAX_BLOCK_PRODUCTS || pool->task_count > MAX_TASKS ||
           pool->scratch->bytes >> 20 > MAX_COMPILER_MEGABYTES || interrupt_is_due();
}

static double magnitude_of(const tree_op *step)
{
    double sum = 0;
    for (size_t i = 0; i < RS_COUNT(step->factors); i++)
        sum += fabs(creal(step->factors[i])) + fabs(cimag(step->factors[i]));
    return sum;
}

tree_task *task_create(value_pool *pool, tree_op step, const task_operand *operands,
                       tree_value *scale)
{
    tree_task *job =
        arena_alloc(pool->scratch, 1, sizeof *job + step.operand_count * sizeof *operands);
    *job = (tree_task){.step = step, .scale = scale, .magnitude = magnitude_of(&step)};
    for (size_t i = 0; i < step.operand_count; i++)
        job->operands[i] = operands[i];
    pool->task_count++;
    return job;
}

static size_t combination_count(const tree_task *job)
{
    size_t count = 1;
    for (size_t n = 0; n < job->step.operand_count && count <= MAX_BLOCK_PRODUCTS; n++)
        count *= job->operands[n].blocks->count;
    return count;
}

uint32_t *task_combine_keys(value_pool *pool, tree_task *job, size_t *count)
{
    size_t total = combination_count(job);
    /* Large general structures count for more. */
    size_t cost = job->step.kind == OP_GENERAL ? 1 + job->step.piece->product_count / 100 : 1;
    pool->block_products += total * cost;
    *count = values_are_too_large(pool) ? 0 : total;
    uint32_t *keys = arena_alloc(pool->scratch, *count, sizeof *keys);
    for (size_t n = job->step.operand_count, filled = 1; n-- > 0 && *count;) {
        const tree_value *operand = job->operands[n].blocks;
        for (size_t block = operand->count; block-- > 0;)
            for (size_t i = 0; i < filled; i++)
                keys[block * filled + i] = keys[i] + operand->keys[block];
        filled *= operand->count;
    }
    job->step.targets = keys;
    return keys;
}

tree_value *value_set_by(value_pool *pool, tree_op step, const task_operand *operands,
                         tree_value *scale, uint32_t count)
{
    static const uint32_t no_helicities = 0;
    tree_value result = {.size = step.size,
                         .count = count,
                         .keys = &no_helicities,
                         .tasks = task_create(pool, step, operands, scale)};
    return arena_copy(pool->scratch, &result, 1, sizeof result);
}

static bool differs_only_in_factors(const tree_task *job, const tree_op *step,
                                    const task_operand *operands, const tree_value *scale)
{
    return job->operands[0].blocks == operands[0].blocks && job->step.kind == step->kind &&
           job->scale == scale && step->kind != OP_CLOSE && step->kind != OP_LOOP_PRODUCT &&
           job->step.operand_count == step->operand_count &&
           (step->kind != OP_GENERAL || job->step.piece == step->piece) &&
           memcmp(job->operands, operands, step->operand_count * sizeof *operands) == 0;
}

void value_add(value_pool *pool, tree_value **sum, tree_op step, const task_operand *operands,
               tree_value *scale)
{
    enum {
        LOOK_BACK = 64 /* like operations come from one vertex, so they are close together */
    };
    if (!*sum)
        *sum = arena_copy(pool->scratch, &(tree_value){.size = step.size, .is_sum = true}, 1,
                          sizeof **sum);
    tree_task *job = (*sum)->tasks;
    for (int tries = 0; job && tries < LOOK_BACK; job = job->next, tries++) {
        if (differs_only_in_factors(job, &step, operands, scale)) {
            for (size_t i = 0; i < RS_COUNT(step.factors); i++)
                job->step.factors[i] += step.factors[i];
            job->magnitude += magnitude_of(&step);
            return;
        }
    }
    job = task_create(pool, step, operands, scale);
    job->next = (*sum)->tasks;
    (*sum)->tasks = job;
}

tree_value *value_finish(value_pool *pool, tree_value *sum)
{
    if (!sum)
        return NULL;
    for (tree_task **at = &sum->tasks; *at;) {
        tree_task *job = *at;
        if (magnitude_of(&job->step) <= 1e-15 * job->magnitude) {
            *at = job->next;
            continue;
        }
        size_t count;
        uint32_t *targets = task_combine_keys(pool, job, &count);
        RS_RESERVE(pool->found, sum->count + count + 1);
        for (size_t i = 0; i < count; i++) {
            uint32_t *position = &pool->positions[targets[i]];
            if (!*position) {
                pool->found.items[sum->count++] = targets[i];
                *position = sum->count;
            }
            targets[i] = *position - 1;
        }
        at = &job->next;
    }
    for (size_t i = 0; i < sum->count; i++)
        pool->positions[pool->found.items[i]] = 0;
    sum->keys = arena_copy(pool->scratch, pool->found.items, sum->count, sizeof *sum->keys);
    return sum->count ? sum : NULL;
}

typedef struct {
    uint32_t at, size;
} gap;

typedef struct {
    arena *kept;
    tree_op *ops;
    size_t op_count, slot_count;
    RS_ARRAY(gap) gaps; /* the most recently freed last: it is the likeliest to be in the cache */
} layout;

/* The n-th value that a task reads, for n below read_count(). May be NULL. */
static tree_value *read_by(const tree_task *job, size_t n)
{
    if (n == 2 * job->step.operand_count)
        return job->scale;
    return n % 2 ? job->operands[n / 2].momentum : job->operands[n / 2].blocks;
}

static size_t read_count(const tree_task *job)
{
    return 2 * job->step.operand_count + 1;
}

/* Returns how many operations the tasks bring with them. */
static size_t count_readers(const tree_task *tasks)
{
    size_t op_count = 0;
    for (const tree_task *job = tasks; job; job = job->next, op_count++) {
        for (size_t n = 0; n < read_count(job); n++) {
            tree_value *source = read_by(job, n);
            if (source && source->readers++ == 0)
                op_count += source->is_sum + count_readers(source->tasks);
        }
    }
    return op_count;
}

static uint32_t take_slots(layout *plan, uint32_t size)
{
    enum {
        LOOK_BACK = 256
    };
    gap *best = NULL;
    for (size_t i = plan->gaps.count; i-- > 0 && plan->gaps.count - i < LOOK_BACK;)
        if (plan->gaps.items[i].size >= size && (!best || plan->gaps.items[i].size < best->size))
            best = &plan->gaps.items[i];
    if (!best) {
        plan->slot_count += size;
        return (uint32_t)(plan->slot_count - size);
    }
    uint32_t at = best->at;
    *best = (gap){at + size, best->size - size};
    if (best->size == 0)
        memmove(best, best + 1,
                (size_t)(plan->gaps.items + --plan->gaps.count - best) * sizeof *best);
    return at;
}

static void write_op(layout *plan, const tree_task *job, uint32_t out)
{
    tree_op step = job->step;
    op_operand *operands = arena_alloc(plan->kept, step.operand_count, sizeof *operands);
    for (size_t n = 0; n < step.operand_count; n++) {
        const tree_value *blocks = job->operands[n].blocks, *momentum = job->operands[n].momentum;
        if (blocks)
            operands[n] = (op_operand){blocks->at, blocks->count, blocks->size, 0};
        operands[n].momentum = momentum ? momentum->at : 0;
    }
    step.out = out;
    step.operands = operands;
    step.scale = job->scale ? job->scale->at : 0;
    if (step.targets)
        step.targets =
            arena_copy(plan->kept, step.targets, combination_count(job), sizeof *step.targets);
    if (step.kind == OP_CLOSE)
        step.close.columns.shares = arena_copy(plan->kept, step.close.columns.shares,
                                               step.close.columns.count, sizeof(colour_share));
    plan->ops[plan->op_count++] = step;

    for (size_t n = 0; n < read_count(job); n++) {
        tree_value *source = read_by(job, n);
        if (source && --source->readers == 0)
            RS_PUSH(plan->gaps, (gap){source->at, source->size * source->count});
    }
}

static void lay_out_sources(layout *plan, const tree_task *reader)
{
    for (size_t n = 0; n < read_count(reader); n++) {
        tree_value *source = read_by(reader, n);
        if (!source || source->is_laid_out)
            continue;
        source->is_laid_out = true;
        for (const tree_task *job = source->tasks; job; job = job->next)
            lay_out_sources(plan, job);
        uint32_t size = source->size * source->count;
        source->at = take_slots(plan, size);
        if (source->is_sum)
            plan->ops[plan->op_count++] =
                (tree_op){.kind = OP_CLEAR, .out = source->at, .size = size};
        for (const tree_task *job = source->tasks; job; job = job->next)
            write_op(plan, job, source->at);
    }
}

void values_lay_out(tree_program *code, const tree_task *closing, arena *kept)
{
    layout plan = {.kept = kept, .slot_count = code->helicity_count * code->column_count};
    plan.ops = arena_alloc(kept, 1 + count_readers(closing), sizeof *plan.ops);
    plan.ops[plan.op_count++] = (tree_op){.kind = OP_CLEAR, .size = (uint32_t)plan.slot_count};
    for (const tree_task *job = closing; job; job = job->next) {
        lay_out_sources(&plan, job);
        write_op(&plan, job, 0);
    }
    free(plan.gaps.items);
    code->ops = plan.ops;
    code->op_count = plan.op_count;
    code->slot_count = plan.slot_count;
}
