/* Takes requests from the router to their handlers and back: quick ones on the loop's thread, which
 * saves two wake-ups, and slow ones on libuv's workers. */
#pragma once

#include "daemon/service/call.h"
#include "daemon/service/router.h"

typedef struct {
    uv_loop_t *loop;
    sm_router *router;
    sm_mapping *mapping;

    atomic_bool stopping;
    size_t slow_calls;
    sm_planner *planner; /* the loop's own */
    pthread_mutex_t mutex;
    SM_ARRAY(sm_planner *) idle_planners; /* the workers', guarded by `mutex` */
} sm_dispatcher;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_mapping *mapping);
sm_on_request sm_dispatch;

/* Asks slow calls to end early. Once the loop has ended, `free`. */
void sm_dispatcher_stop(sm_dispatcher *dispatcher);
void sm_dispatcher_free(sm_dispatcher *dispatcher);
