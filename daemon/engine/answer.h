/* Takes a call from its bytes to its reply, in steps of which none blocks. One thread at a time. */
#pragma once

#include "daemon/engine/call.h"

/* The call is zeroed, though its arena may hold things. Close it whatever comes of it. */
void sm_call_open(sm_call *call, sm_engine *engine, double now);
void sm_call_close(sm_call *call);

/* Give it one of these. False if the request is refused, and the reply already says why. */
bool sm_call_decode(sm_call *call, const void *data, size_t size);
bool sm_call_take_request(sm_call *call, const pb_request *request);

typedef enum {
    SM_CALL_ANSWERED,
    SM_CALL_WAITS, /* advance it when the view has changed, and every few milliseconds */
    SM_CALL_NEEDS_WORKER,
} sm_call_state;

/* Goes as far as it can. Unless `on_worker`, it does only what takes well under a millisecond. */
sm_call_state sm_call_advance(sm_call *call, sm_planner *planner, bool on_worker, double now);
