/* Takes requests from the router to their handlers and back: quick ones on the loop's thread, which
 * saves two wake-ups, and slow ones on libuv's workers. */
#pragma once

#include "daemon/net/backlog.h"
#include "daemon/net/router.h"
#include "daemon/service/call.h"
#include "daemon/service/events.h"

/* One of libuv's workers is kept for the watches, whose alerts must not queue behind requests. */
#define SM_POOL_SIZE "16"
enum {
    SM_REQUEST_WORKERS = 15
};

typedef struct {
    uv_loop_t *loop;
    sm_router *router;
    sm_parts *parts;

    uv_timer_t deadlines; /* runs while calls wait */
    atomic_bool stopping;
    size_t open_bytes; /* of the calls with a worker, or waiting */
    sm_backlogs backlogs;
    SM_ARRAY(struct sm_job *) waiting; /* for an input to be in the map */
    SM_ARRAY(struct sm_job *) queued;  /* for a worker, oldest first */
    int working;
    sm_planner *planner; /* the loop's own */
    pthread_mutex_t mutex;
    SM_ARRAY(sm_planner *) idle_planners; /* the workers', guarded by `mutex` */
} sm_dispatcher;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_parts *parts);
sm_on_request sm_dispatch;

/* Call after each update of the map. */
void sm_dispatcher_wake(sm_dispatcher *dispatcher);

/* Refuses the calls that wait, and asks slow ones to end early. Once the loop and the ZeroMQ
 * context have ended, `free`. */
void sm_dispatcher_stop(sm_dispatcher *dispatcher);
void sm_dispatcher_free(sm_dispatcher *dispatcher);
