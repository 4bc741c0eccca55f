#pragma once

#include <time.h>

/* Seconds on a clock that never jumps. */
static inline double sm_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static inline struct timespec sm_timespec(double seconds)
{
    const time_t whole = (time_t)seconds;
    return (struct timespec){whole, (long)((seconds - (double)whole) * 1e9)};
}

static inline void sm_sleep(double seconds)
{
    const struct timespec span = sm_timespec(seconds > 0 ? seconds : 0);
    nanosleep(&span, NULL);
}
