/* What a call returns: a struct that owns the memory of the reply that it was read from. */
#pragma once

#include <stdalign.h>

#include "common/wire/protocol.h"

typedef struct {
    sm_arena arena;
    const pb_reply *reply; /* NULL if it came from no request */
    alignas(max_align_t) char value[];
} sm_result;

/* A copy of `value` that takes the arena over, for spheremap_free. */
const void *sm_result_make(sm_arena *arena, const pb_reply *reply, const void *value, size_t size);

/* The message behind a result, from which the command derives its JSON. */
static inline const pb_reply *sm_result_reply(const void *result)
{
    return ((const sm_result *)result - 1)->reply;
}

/* A copy of a struct in the arena. */
#define SM_KEEP(arena, ...) sm_arena_copy(arena, &(__VA_ARGS__), 1, sizeof(__VA_ARGS__))

/* An array of pointers to what `read(arena, message)` makes of each message. Results hold lists
 * through pointers so that their items can grow in later releases. */
#define SM_READ_EACH(arena, read, messages, count)                                                 \
    __extension__({                                                                                \
        typedef __typeof__(read(arena, *(messages))) item_;                                        \
        const item_ **each_ = SM_ARENA_ARRAY(arena, const item_ *, count);                         \
        for (size_t at_ = 0; at_ < (count); at_++) {                                               \
            const item_ one_ = read(arena, (messages)[at_]);                                       \
            each_[at_] = SM_KEEP(arena, one_);                                                     \
        }                                                                                          \
        each_;                                                                                     \
    })
