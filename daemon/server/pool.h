/* The worker threads, shared fairly among jobs. Every call belongs to the loop's thread.
 *
 * A free thread serves the queue with the fewest tasks running, and of those the one that has had
 * the least processor time. A task keeps its thread to the end, so when slow ones hold every
 * thread, a queue with nothing running gets a spare thread: soon, if it has cost little so far. */
#ifndef SERVER_POOL_H
#define SERVER_POOL_H

#include <stdatomic.h>
#include <stdint.h>
#include <sys/queue.h>
#include <uv.h>

#include "job/job.h"
#include "proto/gzip/gzip.h"

/* A thread's own memory. */
typedef struct {
    job_worker *worker;
    gzip_compressor *compressor;
    rs_buffer text;
} pool_scratch;

typedef struct pool_task pool_task;
struct pool_task {
    void (*work)(pool_task *task, pool_scratch *scratch); /* on a worker */
    void (*done)(pool_task *task);                        /* afterwards, on the loop */
    uint64_t cpu_ns;                                      /* what the work took */
    STAILQ_ENTRY(pool_task) link;
};

/* The tasks of one job, started in order. Starts as {0}; the fields are the pool's. */
typedef struct pool_queue {
    STAILQ_HEAD(, pool_task) waiting;
    LIST_ENTRY(pool_queue) link;
    unsigned running;
    uint64_t cpu_ns, turn;
    atomic_bool is_cancelled;
} pool_queue;

typedef struct pool pool;

/* Threads start when first needed. */
pool *pool_create(uv_loop_t *loop, unsigned threads);
void pool_resize(pool *p, unsigned threads);

void pool_submit(pool *p, pool_queue *queue, pool_task *task);

/* Tasks that have not started skip their work, and go straight to `done`. For running and later
 * ones, interrupt_check() fails. */
void pool_cancel(pool *p, pool_queue *queue);

/* Call a few times a second while there are tasks, so that slow ones are noticed. */
void pool_tick(pool *p);

/* Once every task is done. The memory goes on the loop's next turn. */
void pool_close(pool *p);

#endif
