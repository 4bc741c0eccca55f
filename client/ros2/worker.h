/* A thread that waits for the daemon, with the lock over what it shares. */
#pragma once

#include "common/base/threads.h"

typedef struct {
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    bool is_stopping;
} sm_worker;

static inline void sm_worker_start(sm_worker *worker, const char *name, void *(*run)(void *),
                                   void *context)
{
    pthread_mutex_init(&worker->mutex, NULL);
    sm_cond_init(&worker->wake);
    worker->thread = sm_thread_start(name, run, context);
}

/* With the lock held. Returns early if it is woken. */
static inline void sm_worker_rest(sm_worker *worker, double seconds)
{
    if (!worker->is_stopping)
        sm_cond_wait_until(&worker->wake, &worker->mutex, sm_now() + seconds);
}

static inline void sm_worker_stop(sm_worker *worker)
{
    pthread_mutex_lock(&worker->mutex);
    worker->is_stopping = true;
    pthread_cond_signal(&worker->wake);
    pthread_mutex_unlock(&worker->mutex);
    pthread_join(worker->thread, NULL);
}
