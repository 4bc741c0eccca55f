/* What a flight is asked to do. In metres, seconds and radians, in the grid's frame. */
#pragma once

#include "common/base/trajectory.h"
#include "daemon/plan/interrupt.h"
#include "daemon/plan/trajectory/limits.h"

typedef struct {
    sm_limits limits;
    sm_motion start;
    /* Without a yaw of its own to start with, it starts facing along the path. */
    bool any_start_yaw;
    /* It faces where it flies, unless it is to keep its yaw; and turns in time to end as asked. */
    bool keeps_yaw, has_end_yaw;
    double end_yaw;
    /* Lets the opening have less than r_min, where the start has too little room or is bound for
     * too little: as for a path that escaped. */
    bool may_escape;
    bool seen_only;                /* it follows no way that rests on assumed space; a stop may */
    const sm_costs *costs;         /* NULL for the map's own */
    const sm_interrupt *interrupt; /* may be NULL; an interrupted answer is of no use */
} sm_flight_request;
