#include "server/shares.h"

#include "proto/support/platform.h"
#include "server/pool.h"

enum {
    MOST_THREADS = 4096,
    USUAL_CACHE_MEMORY = 512 << 20,
    USUAL_REQUEST_MEMORY = 1 << 30,
    /* glibc reserves this for each heap but the first, and gives every thread one. */
    HEAP_RESERVE = 64 << 20,
};

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t set_or(uint64_t setting, uint64_t otherwise)
{
    return setting == CONFIG_NOT_SET ? otherwise : setting;
}

/* By default jobs get a half of the memory, the cache and the requests an eighth each, and stacks a
 * sixth of the address space. The rest is for what a job allocates before it next checks. A private
 * daemon has one job, which may take the share of the requests too. */
server_limits shares_choose(const config *settings, resources allowed, bool is_private)
{
    uint64_t memory = allowed.memory, eighth = memory / 8;
    server_limits chosen = {.memory = memory};
    uint64_t stacks = least(allowed.address_space / 6 / POOL_STACK_SIZE, MOST_THREADS);
    chosen.most_threads = stacks > 2 ? (unsigned)stacks : 2;
    /* One is left to be the spare. */
    chosen.threads = (unsigned)least(settings->threads ? settings->threads : allowed.processors,
                                     chosen.most_threads - 1);

    chosen.job_memory = set_or(settings->job_memory, is_private ? 5 * eighth : memory / 3);
    chosen.all_jobs_memory = set_or(
        settings->all_jobs_memory, chosen.job_memory > memory / 2 ? chosen.job_memory : memory / 2);
    chosen.cache_memory = set_or(settings->cache_memory, least(USUAL_CACHE_MEMORY, eighth));
    chosen.request_memory =
        set_or(settings->request_memory, least(USUAL_REQUEST_MEMORY, is_private ? memory : eighth));
    return chosen;
}

void shares_fit_heaps(resources allowed)
{
    uint64_t heaps = 1 + allowed.address_space / 16 / HEAP_RESERVE;
    if (heaps < MOST_THREADS)
        platform_limit_heaps((int)heaps);
}
