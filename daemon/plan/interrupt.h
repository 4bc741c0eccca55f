#pragma once

#include <stdbool.h>

/* Asked now and then during long work. Returning true abandons it, and it must then stay true. */
typedef struct {
    bool (*should_stop)(void *context);
    void *context;
} sm_interrupt;

static inline bool sm_is_interrupted(const sm_interrupt *interrupt)
{
    return interrupt && interrupt->should_stop(interrupt->context);
}
