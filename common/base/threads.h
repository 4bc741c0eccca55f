/* Threads, and waiting on the clock of sm_now. */
#pragma once

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/geometry.h"

/* Like memory, a thread that cannot be had means that the machine is in trouble. */
static inline pthread_t sm_thread_start(const char *name, void *(*run)(void *), void *context)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, run, context) != 0) {
        fprintf(stderr, "spheremap: cannot start the thread `%s`\n", name);
        abort();
    }
    pthread_setname_np(thread, name);
    return thread;
}

/* Linux keeps a niceness for each thread. */
static inline void sm_thread_be_nicer(int by)
{
    const id_t self = (id_t)gettid();
    setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + by);
}

static inline void sm_cond_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

/* May return early, so call it in a loop. `until` may be infinite. */
static inline void sm_cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                      double until)
{
    const struct timespec wake = sm_timespec(sm_min(until, sm_now() + 3600));
    pthread_cond_timedwait(condition, mutex, &wake);
}
