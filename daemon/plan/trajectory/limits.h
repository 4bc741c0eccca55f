#pragma once

#include "daemon/map/records/model.h"

#define SM_USUAL_MAX_JERK 10.0
#define SM_USUAL_MAX_YAW_RATE 1.5

/* Of magnitudes, not of each axis, in metres, seconds and radians. All are above 0 but
 * `tight_speed`. */
typedef struct {
    double speed, acceleration, jerk, yaw_rate;
    /* If above 0, the limit of speed falls evenly from `speed` at a clearance of d_max to this at
     * r_min. */
    double tight_speed;
} sm_limits;

static inline bool sm_slows_when_tight(const sm_limits *limits, const sm_costs *costs)
{
    return limits->tight_speed > 0 && limits->tight_speed < limits->speed &&
           costs->d_max > costs->r_min;
}

static inline double sm_speed_allowed(const sm_limits *limits, const sm_costs *costs,
                                      double clearance)
{
    if (!sm_slows_when_tight(limits, costs))
        return limits->speed;
    const double share =
        sm_min(1, sm_excess(clearance - costs->r_min) / (costs->d_max - costs->r_min));
    return limits->tight_speed + share * (limits->speed - limits->tight_speed);
}

/* The speed that is excused in a robot that starts too fast, while it slows down. All zeroes
 * excuses nothing. */
typedef struct {
    double speed, until, deceleration;
} sm_excuse;

static inline double sm_speed_excused(const sm_excuse *excuse, double time)
{
    return excuse->speed - excuse->deceleration * sm_excess(time - excuse->until);
}
