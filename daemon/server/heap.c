/* Books every allocation of respind to the account of the thread that makes it. The linker's --wrap
 * sends the calls here, so no other code needs to know. */
#include "base/account.h"
#include "proto/support/platform.h"

/* NOLINTBEGIN: the linker chooses these names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);
void *__real_realloc(void *memory, size_t size);
void __real_free(void *memory);

static int64_t size_of(void *memory)
{
    return memory && account_current() ? (int64_t)platform_block_size(memory) : 0;
}

static void *book(void *memory)
{
    account_book(size_of(memory));
    return memory;
}

void *__wrap_malloc(size_t size)
{
    return book(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return book(__real_calloc(count, size));
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return book(__real_aligned_alloc(alignment, size));
}

void *__wrap_realloc(void *memory, size_t size)
{
    int64_t before = size_of(memory);
    void *moved = __real_realloc(memory, size);
    if (moved || !size)
        account_book(size_of(moved) - before);
    return moved;
}

void __wrap_free(void *memory)
{
    account_book(-size_of(memory));
    __real_free(memory);
}
/* NOLINTEND */
