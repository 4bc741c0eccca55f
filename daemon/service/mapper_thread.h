/* The thread that loads the map, and then steps the engine. */
#pragma once

#include <uv.h>

#include "daemon/service/setup/startup.h"
#include "daemon/service/wakeup.h"

typedef struct {
    sm_engine *engine;
    const sm_settings *settings;
    sm_startup startup;
    sm_wakeup wakeup;
    uv_async_t *on_failure;
    pthread_t thread;
    atomic_bool has_failed; /* to load the map */
    sm_error failure;
} sm_mapper_thread;

/* The caller has filled in all up to `on_failure`. */
void sm_mapper_thread_start(sm_mapper_thread *mapper);

/* After sm_engine_stop. Waits for the thread. */
void sm_mapper_thread_stop(sm_mapper_thread *mapper);
