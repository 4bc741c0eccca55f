/* The memory that all queries and replies may take together. Any thread may make any call. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    SM_QUERY_MEMORY = 256 << 20,
    /* Of that, this much is kept for those that need little, so that large ones shut nobody out. */
    SM_KEPT_FOR_SMALL = 32 << 20,
    SM_SMALL_SHARE = 4 << 20,
};

/* All zeroes is unused. */
typedef struct {
    atomic_size_t used;
} sm_budget;

/* For memory that is past refusing. */
static inline void sm_budget_force(sm_budget *budget, size_t bytes)
{
    budget->used += bytes;
}

static inline void sm_budget_give_back(sm_budget *budget, size_t bytes)
{
    budget->used -= bytes;
}

/* The most that a holder of this many bytes may bring the budget to. */
static inline size_t sm_budget_ceiling(size_t held)
{
    return SM_QUERY_MEMORY - (held > SM_SMALL_SHARE ? SM_KEPT_FOR_SMALL : 0);
}

/* Changes a holder's share to `wanted`. False, with nothing changed, if there is no room. */
static inline bool sm_budget_resize(sm_budget *budget, size_t *held, size_t wanted)
{
    size_t used = budget->used;
    do {
        if (wanted > *held && used - *held + wanted > sm_budget_ceiling(wanted))
            return false;
    } while (!atomic_compare_exchange_weak(&budget->used, &used, used - *held + wanted));
    *held = wanted;
    return true;
}
