#include "common/base/memory.h"

#include <stdio.h>

static void *or_abort(void *memory)
{
    if (!memory) {
        fputs("spheremap: out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *sm_alloc(size_t count, size_t size)
{
    return or_abort(calloc(count ? count : 1, size));
}

void *sm_alloc_unset(size_t size)
{
    return or_abort(malloc(size ? size : 1));
}

void *sm_copy(const void *items, size_t count, size_t size)
{
    void *copy = sm_alloc(count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *sm_copy_text(const char *text)
{
    return sm_copy(text, strlen(text) + 1, 1);
}

void *sm_grow(void *items, size_t *capacity, size_t wanted, size_t size)
{
    const size_t doubled = *capacity ? *capacity * 2 : 16;
    *capacity = wanted > doubled ? wanted : doubled;
    return or_abort(reallocarray(items, *capacity, size));
}
