/* A thread that waits for the daemon, with the lock over what it shares. */
#pragma once

#include "common/base/threads.h"

typedef struct {
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    bool is_stopping;
} sm_node_thread;

static inline void sm_node_thread_start(sm_node_thread *own, const char *name, void *(*run)(void *),
                                        void *context)
{
    pthread_mutex_init(&own->mutex, NULL);
    sm_cond_init(&own->wake);
    own->thread = sm_thread_start(name, run, context);
}

/* With the lock held. Returns early if it is woken. */
static inline void sm_node_thread_rest(sm_node_thread *own, double seconds)
{
    if (!own->is_stopping)
        sm_cond_wait_until(&own->wake, &own->mutex, sm_now() + seconds);
}

static inline void sm_node_thread_stop(sm_node_thread *own)
{
    pthread_mutex_lock(&own->mutex);
    own->is_stopping = true;
    pthread_cond_signal(&own->wake);
    pthread_mutex_unlock(&own->mutex);
    pthread_join(own->thread, NULL);
}
