/* Takes requests from the router to the engine and back: quick ones on the loop's thread, which
 * saves two wake-ups, and slow ones on libuv's workers. */
#pragma once

#include "daemon/engine/answer.h"
#include "daemon/net/backlog.h"
#include "daemon/net/router.h"

#define SM_POOL_SIZE "16"
enum {
    SM_REQUEST_WORKERS = 16
};

typedef struct {
    uv_loop_t *loop;
    sm_router *router;
    sm_engine *engine;
    sm_access *access;

    uv_timer_t deadlines; /* runs while calls wait */
    uint64_t requests, requests_refused;
    size_t open_calls, open_bytes; /* of the calls with a worker, or waiting */
    sm_backlogs backlogs;
    SM_ARRAY(struct sm_job *) waiting; /* for the map or the disk */
    SM_ARRAY(struct sm_job *) queued;  /* for a worker, oldest first */
    int working;
    sm_planner *planner; /* the loop's own */
    SM_ARRAY(sm_planner *) idle_planners;
} sm_dispatcher;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_engine *engine, sm_access *access);
sm_on_request sm_dispatch;

/* Call after each update of the map, and once the engine has been stopped. */
void sm_dispatcher_wake(sm_dispatcher *dispatcher);

/* Once the loop and the ZeroMQ context have ended. */
void sm_dispatcher_free(sm_dispatcher *dispatcher);
