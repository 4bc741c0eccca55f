/* Takes requests from the router to the engine and back: quick ones on the loop's thread, which
 * saves two wake-ups, and slow ones on workers. */
#pragma once

#include "daemon/service/serving/turns.h"

typedef struct sm_dispatcher {
    sm_router *router;
    sm_engine *engine;
    sm_access *access;
    sm_budget *budget;

    uint64_t requests, requests_refused, replies_dropped;
    size_t open_calls[SM_LANE_COUNT];
    size_t change_bytes; /* of the changes that are queued or running */
    sm_clients clients;
    sm_jobs waiting; /* for the map or the disk */
    sm_turns turns;
    sm_workers workers;
    uv_timer_t review;   /* runs while calls are open */
    sm_planner *planner; /* the loop's own */
    SM_ARRAY(sm_planner *) idle_planners;
} sm_dispatcher;

/* The caller has filled in all up to `budget`. */
void sm_dispatcher_start(sm_dispatcher *dispatcher, uv_loop_t *loop);
sm_on_request sm_dispatch;
sm_on_hang_up sm_dispatcher_hang_up;

/* Call after each update of the map. */
void sm_dispatcher_wake(sm_dispatcher *dispatcher);

/* After sm_engine_stop: answers every open call. Once the ZeroMQ context has ended, `free`. */
void sm_dispatcher_stop(sm_dispatcher *dispatcher);
void sm_dispatcher_free(sm_dispatcher *dispatcher);
