/* Threads for slow work, which are started as they are needed. libuv's own pool will not do: a
 * thread that has been made nicer cannot be made less so, and has to be replaced. All calls belong
 * to the loop's thread. */
#pragma once

#include <uv.h>

#include "common/base/memory.h"

typedef struct sm_worker sm_worker;
typedef void sm_task(void *argument);

typedef struct {
    sm_task *work; /* on a worker */
    sm_task *done; /* and then on the loop */
    uv_async_t finished;
    SM_ARRAY(sm_worker *) all;
} sm_workers;

void sm_workers_init(sm_workers *workers, uv_loop_t *loop, sm_task *work, sm_task *done);

/* Starts at once: it is for the caller to limit how many run. The result lasts until `done`. */
sm_worker *sm_workers_run(sm_workers *workers, void *argument);

/* For the rest of its task, the worker gets little of a processor that others want. */
void sm_worker_demote(sm_worker *worker);

/* Waits for the tasks under way, and for any that their `done` starts, and ends the threads. */
void sm_workers_stop(sm_workers *workers);
