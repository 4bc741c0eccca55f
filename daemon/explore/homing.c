#include "daemon/explore/homing.h"

#define FIRST_PACE 1.3    /* times the pace at full speed, until it has been measured */
#define SPARE_SHARE 0.05  /* of the time home */
#define SPARE_SECONDS 4.0 /* and on top of that */

enum {
    SCANS_BETWEEN_GAP_SEARCHES = 30
};

/* A way too tight for spheres takes long to find, and longer to rule out, so that search is made
 * only now and then while it fails. */
void sm_homing_find_way(sm_homing *homing, const sm_cockpit *cockpit, sm_vec home, uint64_t scans)
{
    const sm_vec robot = cockpit->robot.position;
    sm_plan_options options = *cockpit->options;
    options.snap = options.escape;
    sm_plan plan = sm_planner_plan(cockpit->planner, cockpit->map, robot, home, &options);
    if (plan.status == SM_PLAN_UNREACHABLE && scans >= homing->next_gap_search) {
        options = *cockpit->options;
        options.spheres_only = false;
        plan = sm_planner_plan(cockpit->planner, cockpit->map, robot, home, &options);
        if (plan.status != SM_PLAN_OK)
            homing->next_gap_search = scans + SCANS_BETWEEN_GAP_SEARCHES;
    }
    homing->home = plan.status == SM_PLAN_OK ? plan.end : home;
    homing->length = plan.status == SM_PLAN_OK ? plan.length : INFINITY;
}

/* How fast a way can be flown depends on its bends and narrows, so a trajectory is made for it
 * whenever the way has changed by much. */
void sm_homing_measure_pace(sm_homing *homing, sm_pilot *pilot, const sm_cockpit *cockpit,
                            bool is_limited)
{
    const sm_limits *limits = &cockpit->limits;
    const sm_limits *before = &homing->limits;
    const double braking = sm_square(limits->speed) / limits->acceleration;
    if (limits->speed != before->speed || limits->acceleration != before->acceleration ||
        limits->jerk != before->jerk || limits->tight_speed != before->tight_speed) {
        homing->pace = FIRST_PACE / limits->speed;
        homing->paced_length = 0;
        homing->limits = *limits;
    }
    if (!is_limited || isinf(homing->length) ||
        fabs(homing->length - homing->paced_length) < 0.1 * homing->length + 2 * braking)
        return;
    const double pace = sm_pilot_pace(pilot, cockpit, cockpit->robot.position, homing->home);
    homing->paced_length = homing->length;
    if (!isnan(pace))
        homing->pace = pace;
}

double sm_homing_time(const sm_homing *homing, double length)
{
    return (1 + SPARE_SHARE) * homing->pace * length +
           2 * homing->limits.speed / homing->limits.acceleration + SPARE_SECONDS;
}
