/* A plan mostly runs once, on memory that the processor has not cached, and spends its time waiting
 * for that. Asking early lets the waits overlap. Nothing here changes an answer. */
#pragma once

#include "daemon/plan/ends.h"

enum {
    SM_CACHE_LINE = 64,
    SM_MOST_FETCHED = 12 * SM_CACHE_LINE,
};

static inline void sm_fetch(const void *first, size_t size)
{
    /* It need not begin where a line does. */
    for (size_t at = 0; at < size + SM_CACHE_LINE && at < SM_MOST_FETCHED; at += SM_CACHE_LINE)
        __builtin_prefetch((const char *)first + at);
}

/* What placing and linking two ends on the grid will read, and then the hubs. `ends` only lend
 * their memory. */
void sm_fetch_ends(sm_probe *probe, const sm_vec at[2], sm_end *const ends[2]);
