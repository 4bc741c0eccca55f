/* Makes a path into a trajectory, and proves it. In metres, seconds and radians, in the grid's
 * frame. A generator is working memory for one thread, and serves any map. */
#pragma once

#include "daemon/map/field/field.h"
#include "daemon/plan/trajectory/request.h"

typedef enum {
    SM_FLIGHT_FOLLOWS,     /* to the path's end */
    SM_FLIGHT_STOPS,       /* it only comes to rest, and that is proven */
    SM_FLIGHT_STOPS_UNSAFE /* no safe way to stop was found, and this one keeps the most room */
} sm_flight_outcome;

/* There is always a trajectory. It begins with the start's motion, is continuous in acceleration,
 * and ends at rest. */
typedef struct {
    sm_flight_outcome outcome;
    sm_trajectory trajectory; /* the generator owns the pieces until its next call */
    double duration, length, risk;
    /* Clearance and band are proven from this time on: 0, unless it escapes or is unsafe. */
    double proven_from;
    double clearance;         /* a lower bound from then on */
    double opening_clearance; /* and one before then */
    /* Upper bounds. They keep the limits, unless the start is beyond one or bound to pass it. */
    double top_speed, top_acceleration, top_jerk, top_yaw_rate;
    size_t steps; /* the work done: pieces times steps of the optimiser */
} sm_flight;

typedef struct sm_generator sm_generator;

sm_generator *sm_generator_create(void);
void sm_generator_destroy(sm_generator *generator);

/* The path starts at the start's position, and may be that one point, to turn on the spot. From
 * rest, every path that the planner gave for this map is followed. Work follows its length. */
sm_flight sm_generator_follow(sm_generator *generator, const sm_map *map,
                              const sm_flight_request *request, const sm_vec *points, size_t count);

/* The best way to stop: straight ahead if that is safe, and else swerving. */
sm_flight sm_generator_stop(sm_generator *generator, const sm_map *map,
                            const sm_flight_request *request);
