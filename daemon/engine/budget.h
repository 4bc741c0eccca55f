/* The memory that all queries and replies may take together. Any thread may make any call. */
#pragma once

#include <assert.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* All zeroes has no room. */
typedef struct {
    atomic_size_t limit, used;
} sm_budget;

/* A quarter of the map's limit is enough to send a full map in one reply. */
static inline void sm_budget_fit(sm_budget *budget, size_t map_limit)
{
    const size_t least = 256 << 20;
    budget->limit = map_limit / 4 > least ? map_limit / 4 : least;
}

/* For memory that is past refusing. */
static inline void sm_budget_force(sm_budget *budget, size_t bytes)
{
    budget->used += bytes;
}

static inline void sm_budget_give_back(sm_budget *budget, size_t bytes)
{
    assert(budget->used >= bytes);
    budget->used -= bytes;
}

/* An eighth is kept for small requests with small replies, so that large ones shut nobody out. */
static inline size_t sm_budget_ceiling(const sm_budget *budget, size_t message_bytes)
{
    const size_t limit = budget->limit;
    return message_bytes > 4 << 20 ? limit - limit / 8 : limit;
}

/* False, with nothing taken, if that would bring it above `ceiling`. */
static inline bool sm_budget_take(sm_budget *budget, size_t bytes, size_t ceiling)
{
    size_t used = budget->used;
    do {
        if (used + bytes > ceiling)
            return false;
    } while (!atomic_compare_exchange_weak(&budget->used, &used, used + bytes));
    return true;
}
