/* Each kind of request is one of these, in a file of this folder, and one row in table.c. */
#pragma once

#include "daemon/engine/call.h"

typedef struct {
    sm_call_step *handle;
    /* Whether the answer may take long enough to hold up other clients, and so needs a worker. It
     * is asked only once there is a map. NULL for never. */
    bool (*is_slow)(const sm_call *call);
    /* Then it never queues behind queries, and is done even if its client has gone. */
    bool changes_mission;
    bool guides_robot; /* and so must not be answered in a frame that is in doubt */
} sm_request_kind;
