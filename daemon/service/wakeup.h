/* Wakes one thread that sleeps until it has work. A call that comes while it is awake is kept. */
#pragma once

#include "common/base/threads.h"

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t called;
    bool is_called, is_closed;
} sm_wakeup;

static inline void sm_wakeup_init(sm_wakeup *wakeup)
{
    *wakeup = (sm_wakeup){0};
    pthread_mutex_init(&wakeup->mutex, NULL);
    sm_cond_init(&wakeup->called);
}

static inline void sm_wakeup_free(sm_wakeup *wakeup)
{
    pthread_cond_destroy(&wakeup->called);
    pthread_mutex_destroy(&wakeup->mutex);
}

/* With `for_good`, the thread is to end. */
static inline void sm_wakeup_call(sm_wakeup *wakeup, bool for_good)
{
    pthread_mutex_lock(&wakeup->mutex);
    wakeup->is_called = true;
    wakeup->is_closed |= for_good;
    pthread_mutex_unlock(&wakeup->mutex);
    pthread_cond_signal(&wakeup->called);
}

/* Returns when called, or at `until`. False if the thread is to end. */
static inline bool sm_wakeup_wait(sm_wakeup *wakeup, double until)
{
    pthread_mutex_lock(&wakeup->mutex);
    while (!wakeup->is_called && sm_now() < until)
        sm_cond_wait_until(&wakeup->called, &wakeup->mutex, until);
    const bool goes_on = !wakeup->is_closed;
    wakeup->is_called = !goes_on;
    pthread_mutex_unlock(&wakeup->mutex);
    return goes_on;
}
