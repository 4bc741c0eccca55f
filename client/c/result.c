#include "client/c/result.h"

#include <assert.h>
#include <string.h>

#include "client/c/spheremap.h"

const void *sm_result_make(sm_arena *arena, const pb_reply *reply, const void *value, size_t size)
{
    assert(value && size);
    sm_result *result = sm_arena_alloc(arena, 1, sizeof *result + size);
    result->arena = *arena;
    result->reply = reply;
    *arena = (sm_arena){0};
    return memcpy(result->value, value, size);
}

void spheremap_free(const void *result)
{
    if (!result)
        return;
    /* A copy, since the arena's own record lies in the memory that it frees. */
    sm_arena arena = ((const sm_result *)result - 1)->arena;
    sm_arena_free(&arena);
}
